import pytest

from gutcast.files.output import read_output
from released import lost_columns

pytestmark = pytest.mark.slow


def test_ecam_from_table_tree_and_course_sheet_to_the_report(tmp_path, data_dir, run_workflow):
    run_workflow(tmp_path, "ecam.yaml")
    out = tmp_path / "results/ecam"
    samples, dropped = (read_output(out / f"cohort/{n}.tsv") for n in ("samples", "dropped"))
    assert (len(samples), len(dropped), samples["host_id"].nunique()) == (697, 44, 42)
    assert samples.query("split == 'test'")["host_id"].nunique() == 19
    assert samples["faith_pd"].corr(samples["age_days"]) > 0.3  # shuffled ids would give about 0
    assert samples["sampling_depth"].min() >= 1000
    assert "ECAM" in (out / "report.html").read_text(encoding="utf-8")
    assert lost_columns(out, "ecam") == []
