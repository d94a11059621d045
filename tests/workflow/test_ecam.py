from gutcast.config import read_config
from gutcast.files.output import read_output
from gutcast.locations import WORKFLOW


def test_ecam_from_table_tree_and_course_sheet_to_the_report(tmp_path, data_dir, run_workflow):
    config = read_config(WORKFLOW / "config/ecam.yaml")
    quick = {"model": {"preset": "gaussian_process"}, "figures": {"only": ["exposure_scores"]}}
    run_workflow(tmp_path, config | quick)
    out = tmp_path / "results/ecam"
    samples, dropped = (read_output(out / f"cohort/{n}.tsv") for n in ("samples", "dropped"))
    assert (len(samples), len(dropped), samples["host_id"].nunique()) == (697, 44, 42)
    assert samples.query("split == 'test'")["host_id"].nunique() == 19
    assert samples["faith_pd"].corr(samples["age_days"]) > 0.3  # shuffled ids would give about 0
    assert samples["sampling_depth"].min() >= 1000
    assert "ECAM" in (out / "report.html").read_text(encoding="utf-8")
