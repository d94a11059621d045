"""The workflow's commands against each QIIME 2 release, and what it finds before the first job."""

import gzip
import os
import re
import shlex
from pathlib import Path

import pytest
import yaml

from classifiers import classifier
from gutcast.files.locations import WORKFLOW
from gutcast.reads import silva, sra
from gutcast.reads.store import NotFetched, RunStore

pytestmark = pytest.mark.slow

ACTIONS = yaml.safe_load((Path(__file__).parents[1] / "reads/qiime_actions.yaml").read_text())
QIIME_THAT_COPIES = """#!/bin/bash
[[ $1 == tools ]] && echo "$4 $(cat "$6")" >"$8"
[[ $1 == rescript ]] && cat "$5" "$7" "$9" >"${11}"
exit 0
"""
BATCHES = {"a": {}, "b": {"layout": "single"}}


def config_of(folder, **reads):
    (folder / "samples.tsv").touch()
    (folder / "runs.tsv").write_text("run\nERR0000001\n")
    reads = {"runs": "runs.tsv", "fetcher": "ena", **reads}
    return {"outdir": "out", "samples": "samples.tsv", "reads": reads}


@pytest.fixture(scope="module")
def commands(tmp_path_factory, run_workflow):
    """The words of every `qiime PLUGIN ACTION` that the two routes and q2-fondue's fetcher run."""
    folder, lines = tmp_path_factory.mktemp("plans"), []
    for features in ("otu", "asv"):
        config = config_of(folder, features=features, batches=BATCHES)
        plan = run_workflow(folder, config, "-np", "--", "out/diversity/alpha.tsv").stdout
        lines += re.findall(r"(?m)^\s*(qiime .*)", plan.replace("\\\n", " "))
    found = list(map(shlex.split, lines))

    def record(command, folder):
        found.append(command)
        if command[1] == "fondue":
            raise NotFetched

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sra, "_run", record)
        with pytest.raises(NotFetched):
            sra.with_fondue(["SRR0000001"], RunStore(folder), folder, "a@b")
        with pytest.raises(NotFetched):
            sra.fondue_metadata(["SRR0000001"], folder / "m.qza", folder, "a@b")
    return [words for words in found if words[1] != "tools"]


def test_the_table_has_the_actions_that_are_run(commands):
    assert {" ".join(words[1:3]) for words in commands} == set(ACTIONS)


@pytest.mark.parametrize(
    ("action", "release"), [(a, release) for a in ACTIONS for release in ACTIONS[a]["releases"]]
)
def test_each_release_takes_our_options_and_gets_a_place_for_each_output(commands, action, release):
    signature = ACTIONS[action]["releases"][release]
    for words in (words for words in commands if " ".join(words[1:3]) == action):
        given = {kind: set() for kind in "ipo"}
        for kind, name in re.findall(r"--([ipo])-(?:no-)?(\S+)", " ".join(words)):
            given[kind].add(name.replace("-", "_"))
        assert given["i"] == set(signature["i"]) - {"linked_doi", "class_weight"}  # optional
        assert given["p"] <= set(signature["p"])
        assert given["o"] <= set(signature["o"])
        assert "--output-dir" in words or given["o"] == set(signature["o"])


def test_silva_files_saved_by_hand_are_not_downloaded(tmp_path, run_workflow):
    saved = tmp_path / "out/reference/silva/saved"
    saved.mkdir(parents=True)
    for part in set(silva.URLS) - {"ranks"}:
        silva.saved_path(part, saved).touch()
    plan = run_workflow(tmp_path, config_of(tmp_path), "-n", "--", "out/diversity/alpha.tsv").stdout
    assert re.findall(r"logs/download_silva_file/(\w+)", plan) == ["ranks"]
    assert "download_alignment" not in plan


def test_saved_silva_files_reach_qiime_unpacked_and_under_their_types(tmp_path, run_workflow):
    saved = tmp_path / "out/reference/silva/saved"
    saved.mkdir(parents=True)
    for part in silva.URLS:
        silva.saved_path(part, saved).write_bytes(gzip.compress(f"{part}\n".encode()))
    (tmp_path / "qiime").write_text(QIIME_THAT_COPIES)
    (tmp_path / "qiime").chmod(0o755)
    path = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    run_workflow(tmp_path, config_of(tmp_path), "--", "out/reference/silva/rna.qza", env=path)
    assert (saved.parent / "rna.qza").read_text() == "FeatureData[RNASequence] sequences\n"
    assert (saved.parent / "taxonomy.qza").read_text().splitlines() == [
        "FeatureData[SILVATaxidMap] map",
        "Phylogeny[Rooted] tree",
        "FeatureData[SILVATaxonomy] ranks",
    ]


@pytest.mark.parametrize(("reads", "is_local"), [({}, True), ({"download_on": "nodes"}, False)])
def test_where_a_cluster_downloads(tmp_path, run_workflow, reads, is_local):
    snakefile = tmp_path / "ask.smk"
    snakefile.write_text(f'include: "{WORKFLOW}/Snakefile"\nprint("local:", *workflow._localrules)')
    said = run_workflow(
        tmp_path, config_of(tmp_path, **reads), "-s", str(snakefile), "--list-rules"
    )
    assert ("fetch_runs" in re.search("local:.*", said.stdout)[0].split()) == is_local


def test_a_classifier_of_another_release_stops_the_start(tmp_path, run_workflow, require_tool):
    require_tool("qiime")
    classifier(tmp_path / "c.qza", "5", "0.1")
    config = config_of(tmp_path, features="asv", reference={"classifier": "c.qza"})
    nowhere = {"GUTCAST_ENA_URL": "http://127.0.0.1:9"}
    done = run_workflow(tmp_path, config, "--", "out/reads/table.qza", check=False, env=nowhere)
    assert done.returncode != 0
    assert "c.qza was trained with scikit-learn 0.1" in done.stdout
    assert not (tmp_path / "out/logs").exists()


def test_jobs_too_large_for_the_machine_are_named_and_run_one_by_one(tmp_path, run_workflow):
    rules = ("list_samples", "check_reference")
    huge = ["--set-resources", *(f"{rule}:mem_mb=900000000" for rule in rules)]
    targets = ["out/reads/samples.tsv", "out/reference/not_in_tree.tsv"]
    said = run_workflow(tmp_path, config_of(tmp_path), *huge, "--", *targets).stdout
    assert all(f"{rule} may need 900000 GB" in said for rule in rules)
    assert re.findall(r"Execute (\d+) jobs", said) == ["1", "1"]
