"""One run of the demo: .sra files on loopback, the real tools, and the report."""

import subprocess
import sys

import numpy as np
import pytest
import yaml
from skbio import TreeNode
from skbio.diversity import alpha_diversity

from gutcast.features.artifacts import artifact_type
from gutcast.features.table import read_features
from gutcast.files.locations import WORKFLOW
from gutcast.files.output import read_output
from gutcast.studies.reads_demo import simulate

pytestmark = pytest.mark.slow

SHALLOW = "14.30"


@pytest.fixture(scope="module")
def out(tmp_path_factory, require_tool, workflow_environment):
    for tool in ("qiime", "vsearch", "prefetch", "latf-load"):
        require_tool(tool)
    folder = tmp_path_factory.mktemp("reads demo")
    command = [sys.executable, "-m", "gutcast.studies.reads_demo", "--cores", "1", "--nocolor"]
    environment = workflow_environment | {"PYTHONPATH": str(WORKFLOW / "src")}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-6000:]
    assert "differs from the planted value" in done.stdout
    return folder / "results" / "reads-demo"


@pytest.fixture(scope="module")
def planted(out):
    return read_output(out / "input/planted.tsv").set_index("feature_id").T.drop(SHALLOW)


def test_the_otus_are_the_planted_species_under_the_ids_as_typed(out, planted):
    table = read_features(out / "reads/table.qza")
    assert {"001", "2.10"} < set(table.samples) == set(planted.index)
    assert set(table.features) == set(planted.columns)
    truth, found = planted.loc[table.samples, table.features].to_numpy(), table.counts.toarray()
    np.testing.assert_array_equal(found > 0, truth > 0)
    assert np.abs(found - truth).sum() < 0.01 * truth.sum()


def test_faith_pd_is_that_of_the_planted_communities(out, planted):
    tree = TreeNode.read(str(out / "input/tree.nwk"), convert_underscores=False)
    random, draws = np.random.default_rng(0), 200
    rarefied = [random.multivariate_hypergeometric(row, 100, draws) for row in planted.to_numpy()]
    truth = alpha_diversity("faith_pd", np.vstack(rarefied), taxa=list(planted), tree=tree)
    found = read_output(out / "cohort/samples.tsv").set_index("sample_id").loc[planted.index]
    np.testing.assert_allclose(
        found["faith_pd"], truth.values.reshape(-1, draws).mean(1), rtol=0.02
    )
    np.testing.assert_allclose(found["sampling_depth"], planted.sum(axis=1), rtol=0.05)


def test_tracking_finds_the_planted_losses(out, planted):
    reads = read_output(out / "reads/tracking.tsv").set_index("sample_id").loc[planted.index]
    extra = simulate.FOREIGN_READS + simulate.MITOCHONDRIAL_READS
    assert (reads["raw"] == planted.sum(axis=1) + extra).all()
    assert (reads["non_chimeric"] - reads["clustered"]).median() == simulate.FOREIGN_READS
    assert (reads["clustered"] - reads["taxon_filtered"]).median() == simulate.MITOCHONDRIAL_READS
    dropped = read_output(out / "cohort/dropped.tsv").values.tolist()
    assert dropped == [[SHALLOW, "reads", "60 reads in OTUs, fewer than 150"]]


def test_the_report_and_the_artifacts_are_there(out):
    assert "read_tracking" in (out / "report.html").read_text(encoding="utf-8")
    kept = {str(path.relative_to(out)): artifact_type(path) for path in out.rglob("*.qza")}
    assert kept["reads/batches/paired/trimmed.qza"] == "SampleData[PairedEndSequencesWithQuality]"
    assert kept["reads/batches/single/dada2/table.qza"] == "FeatureTable[Frequency]"
    assert kept["reads/taxonomy.qza"] == "FeatureData[Taxonomy]"


def test_only_a_setting_that_changes_reads_denoises_them_again(out, run_workflow):
    config = yaml.safe_load((WORKFLOW / "config/reads-demo.yaml").read_text())
    config["reads"] |= {"max_loss": 0.9, "retries": 5, "fetcher": "fondue", "email": "a@b.org"}
    config["reads"]["batches"]["single"]["truncate_forward"] = 140
    plan = run_workflow(out.parents[1], config, "--dry-run").stdout
    assert "logs/denoise_reads/single.log" in plan
    for spared in ("denoise_reads/paired", "trim_primers", "fetch_runs", "train_classifier"):
        assert f"logs/{spared}" not in plan
