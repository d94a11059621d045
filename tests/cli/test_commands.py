import io
import json

import pytest

import cohorts
import gutcast
from gutcast.cli import main
from gutcast.cli.run import snakemake_arguments
from gutcast.files.locations import WORKFLOW
from gutcast.files.output import read_output, write_table


@pytest.fixture
def study(tmp_path, monkeypatch):
    assert main(["init", str(tmp_path / "my study")]) == 0
    monkeypatch.chdir(tmp_path / "my study")
    return tmp_path / "my study"


def test_a_new_study_passes_its_check_from_any_folder(study, monkeypatch, capsys):
    assert main(["check"]) == 0
    monkeypatch.chdir(study.parent)
    assert main(["check", "--configfile", "my study/config.yaml"]) == 0
    assert capsys.readouterr().out.count("of 130 hosts") == 2


def test_check_prints_any_level_to_a_terminal_that_knows_only_ascii(study, monkeypatch):
    samples = study / "samples.tsv"
    samples.write_text(samples.read_text().replace("cesarean", "césarienne"), encoding="utf-8")
    terminal = io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True)
    monkeypatch.setattr("sys.stdout", terminal)
    assert main(["check"]) == 0
    assert rb"c\xe9sarienne" in terminal.buffer.getvalue()


def test_init_overwrites_nothing(study, capsys):
    (study / "samples.tsv").write_text("mine")
    assert main(["init", "."]) == 1
    assert "would be overwritten" in capsys.readouterr().err
    assert (study / "samples.tsv").read_text() == "mine"


def test_check_reports_config_and_both_tables_at_once(study, capsys):
    for name, old, new in (
        ("config.yaml", "seed:", "sed:"),
        ("samples.tsv", "\t44\t", "\t4x\t"),
        ("courses.tsv", "start_age_days", "start"),
    ):
        (study / name).write_text((study / name).read_text().replace(old, new, 1))
    assert main(["check"]) == 1
    message = capsys.readouterr().err
    for expected in (
        "3 problems",
        "Did you mean `seed`",
        "row 2 ('4x')",
        "needs one of the columns",
    ):
        assert expected in message


def test_check_knows_the_names_of_the_figures(study, capsys):
    with (study / "config.yaml").open("a") as config:
        config.write("figures: {only: [samplng]}")
    assert main(["check"]) == 1
    assert "Did you mean `sampling`" in capsys.readouterr().err


def test_score_writes_scores_and_lists_what_it_dropped(study, capsys):
    gutcast.fit("samples.tsv", "courses.tsv", model={"preset": "no_history"}).save("model")
    samples = cohorts.tables(10, seed=3)[0][:3].assign(
        sample_id=["=1+1", "b", "c"], faith_pd=[9, None, 12]
    )
    write_table(samples.rename(columns={"host_id": "Kind"}), "new.tsv")
    (study / "new.yaml").write_text("columns: {host_id: Kind}")
    command = [
        "score",
        "--model",
        "model",
        "--samples",
        "new.tsv",
        "--configfile",
        "new.yaml",
        "-o",
    ]
    assert main([*command, "out.tsv"]) == 0
    assert list(read_output("out.tsv")["sample_id"]) == ["=1+1", "c"]
    assert list(read_output("out.dropped.tsv")["sample_id"]) == ["b"]
    assert main([*command, "new.tsv"]) == 1
    assert "would overwrite an input" in capsys.readouterr().err


def test_run_hands_snakemake_a_plain_config_and_keeps_the_target(study):
    (study / "other.yaml").write_bytes("title: Säuglinge\r\n".encode("utf-16"))
    arguments = snakemake_arguments(["--configfile", "other.yaml", "cohort", "--profile", "slurm"])
    assert json.loads((study / arguments[1]).read_text()) == {"title": "Säuglinge"}
    assert arguments[-3:] == ["cohort", "--profile", str(WORKFLOW / "profiles" / "slurm")]
    assert "--cores" in snakemake_arguments([])
    assert "--cores" not in snakemake_arguments(["-c1"])
