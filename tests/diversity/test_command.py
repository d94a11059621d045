import argparse
import subprocess

import biom
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

from gutcast.cli import diversity
from gutcast.config.diversity import Diversity
from gutcast.errors import InputError
from gutcast.features.artifacts import open_member
from gutcast.features.table import FeatureTable, read_features, write_biom
from gutcast.files.output import read_output

TREE = "((OTU_1:1,'OTU 2':2):3,007:4);"
TABLE = "#OTU ID\t001\t1.10\tNA\nOTU_1\t2\t0\t1\nOTU 2\t2\t0\t0\n007\t0\t4\t0\n"


@pytest.fixture
def run(tmp_path):
    def run(table=TABLE, tree=TREE, *options, depth=4):
        files = {"table": table} | ({"tree": tree} if tree else {})
        for name, content in files.items():
            if isinstance(content, str):
                files[name] = tmp_path / name
                files[name].write_text(content)
        parser = argparse.ArgumentParser()
        diversity.add_arguments(parser)
        arguments = [f"--{name}={path}" for name, path in files.items()]
        arguments += [f"--depth={depth}"] if depth else []
        arguments += [f"--output={tmp_path}/out.tsv", *options]
        diversity.main(parser.parse_args(arguments))
        return read_output(tmp_path / "out.tsv").set_index("sample_id")

    return run


def test_values_ids_and_dropped_samples(run, tmp_path):
    found = run()
    assert list(found.index) == ["001", "1.10"]
    assert list(found.columns) == ["faith_pd", "shannon", "observed_features", "sampling_depth"]
    np.testing.assert_allclose(found, [[6, 1, 2, 4], [4, 0, 1, 4]], atol=1e-12)
    dropped = read_output(tmp_path / "out.dropped.tsv")
    assert dropped.values.tolist() == [
        ["NA", "diversity", "1 reads, fewer than the rarefaction depth of 4"]
    ]


@pytest.mark.parametrize(
    "table",
    [
        "# Constructed from biom file\n#OTU ID\t001\t1.10\ttaxonomy\nOTU_1\t2.0\t0.0\tk__A; p__B\n"
        "OTU 2\t2.0\t0.0\tk__A\n007\t0.0\t4.0\tk__C\n",
        '"","001","1.10"\r\n"007",0,4\r\n"OTU_2",2,0\r\n"OTU_1",2,0\r\n',
        "sample;OTU_1;OTU 2;007\n001;2;2;0\n1.10;0;0;4\n",
        TABLE + "absent\t0\t0\t0\n",
        TABLE.removeprefix("#OTU ID\t"),
    ],
    ids=["biom convert", "write.csv", "transposed", "empty feature", "write.table"],
)
def test_tables_as_tools_write_them(run, table):
    pd.testing.assert_frame_equal(run(table), run())


def test_biom_as_hdf5_and_json(run, tmp_path):
    expected = run()
    table = read_features(tmp_path / "table")
    write_biom(table, tmp_path / "hdf5.biom")
    (tmp_path / "json.biom").write_text(biom.load_table(tmp_path / "hdf5.biom").to_json("test"))
    for name in ("hdf5.biom", "json.biom"):
        pd.testing.assert_frame_equal(run(tmp_path / name), expected)
        (tmp_path / "cut").write_bytes((tmp_path / name).read_bytes()[:200])
        with pytest.raises(InputError, match="not a readable BIOM"):
            run(tmp_path / "cut")


def test_features_missing_from_the_tree_are_named_or_dropped(run):
    table = TABLE + "stray\t1\t0\t0\n"
    with pytest.raises(InputError, match=r"10\.0% of the reads, are not in .*'stray'"):
        run(table)
    pd.testing.assert_frame_equal(run(table, TREE, "--drop-missing"), run())


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (TABLE.replace("\t4", "\t0.4"), "sample '1.10' has 0.4 of feature '007'"),
        (TABLE.replace("\t4", "\t-4"), "whole read counts"),
        (TABLE.replace("\t4", "\tfour"), "row 4.*not a number"),
        (TABLE.replace("\t4", "\t"), "row 4.*no count"),
        (TABLE.replace("007", "OTU_1"), "features 'OTU_1' occur twice"),
        (TABLE.replace("1.10", "001"), "samples '001' occur twice"),
        ("id\ts\nx\t5\n", "No feature .* is a tip"),
        ("id\ts\n007\t3\n", "no sample has 4 reads"),
        (TABLE.replace("\t4", "\t4\t4\t4"), "Name every column"),
        ("id\ts\n", "no samples or no features"),
    ],
)
def test_a_bad_table_is_refused_and_nothing_written(run, tmp_path, table, cause):
    with pytest.raises(InputError, match=cause):
        run(table)
    assert not (tmp_path / "out.tsv").exists()


def test_without_a_tree_there_is_no_faith_pd(run, tmp_path):
    expected = run().drop(columns="faith_pd")
    pd.testing.assert_frame_equal(run(tree=None), expected)
    assert list(read_output(tmp_path / "out.dropped.tsv")["sample_id"]) == ["NA"]


@pytest.mark.parametrize("tree", [TREE, None], ids=["tree", "no tree"])
def test_a_depth_that_no_sample_has_is_refused_and_a_lower_one_works(run, tree):
    with pytest.raises(InputError, match=r"the most 4. Choose a lower depth"):
        run(tree=tree, depth=5)
    pd.testing.assert_frame_equal(run(tree=tree, depth=None), run(tree=tree, depth=1))


def test_shares_are_refused_with_a_tree_and_measured_without(run, tmp_path):
    shares = "taxon\ta\tb\tblank\nOTU_1\t0.4\t1\t0\nOTU 2\t0.4\t0\t0\n"
    with pytest.raises(InputError, match="Without a tree"):
        run(shares)
    found = run(shares, tree=None)
    assert found.to_dict("list") == {"shannon": [1, 0], "observed_features": [2, 1]}
    assert read_output(tmp_path / "out.dropped.tsv").values.tolist() == [
        ["blank", "diversity", "no taxon is present"]
    ]


def test_numbered_samples_in_rows_are_not_taken_for_numbered_tips(run):
    found = run("id,1,2,3,4\n4,4,0,0,0\n8,0,0,0,4\n9,0,4,0,0\n", "((1:1,2:2):3,(3:4,4:5):6);")
    assert found["faith_pd"].to_dict() == {"4": 4, "8": 11, "9": 5}


def test_the_qiime_method_needs_a_tree():
    with pytest.raises(ValueError, match="Give one, or set `method: exact`"):
        Diversity(table="t", method="qiime")
    assert Diversity(table="t", method="qiime", tree="n").tree
    assert Diversity(table="t", method="exact").tree is None


@pytest.mark.slow
def test_the_workflow_needs_no_tree(run, run_workflow, tmp_path):
    expected = run(tree=None)
    (tmp_path / "samples.tsv").write_text("sample_id\thost_id\tage_days\n001\th\t1\n")
    config = {"samples": "samples.tsv", "targets": ["shannon"], "outdir": "results"}
    config["diversity"] = {"table": "table", "depth": 4}
    run_workflow(tmp_path, config, "--until", "compute_diversity")
    found = read_output(tmp_path / "results/diversity/alpha.tsv").set_index("sample_id")
    pd.testing.assert_frame_equal(found, expected)


def test_an_input_is_never_overwritten(run, tmp_path):
    with pytest.raises(InputError, match="would be overwritten"):
        run(TABLE, TREE, f"--output={tmp_path}/table")


def test_swapped_artifacts_are_both_named(run, data_dir):
    with pytest.raises(InputError) as error:
        run(data_dir / "ecam_tree.qza", data_dir / "ecam_table.qza")
    assert "type Phylogeny[Rooted], where FeatureTable[Frequency]" in error.value.problems[0]
    assert "type FeatureTable[Frequency], where Phylogeny[Rooted]" in error.value.problems[1]


def test_ecam_at_full_depth_equals_qiime(run, tmp_path, data_dir, require_tool):
    """`faithpd` is the program behind q2-diversity-lib; it reads the whole tree by itself."""
    table, random = read_features(data_dir / "ecam_table.qza"), np.random.default_rng(0)
    even = [random.multivariate_hypergeometric(row, 1000) for row in table.counts.toarray()]
    write_biom(FeatureTable(table.samples, table.features, csr_array(even)), tmp_path / "even.biom")
    with open_member(data_dir / "ecam_tree.qza", "tree.nwk") as stream:
        (tmp_path / "tree.nwk").write_bytes(stream.read())
    command = [require_tool("faithpd"), "-i", "even.biom", "-t", "tree.nwk", "-o", "qiime.tsv"]
    subprocess.run(command, cwd=tmp_path, check=True)
    qiime = pd.read_csv(tmp_path / "qiime.tsv", sep="\t", index_col=0)["faith_pd"]
    found = run(tmp_path / "even.biom", data_dir / "ecam_tree.qza", depth=1000)["faith_pd"]
    assert len(found) == 741
    np.testing.assert_allclose(found, qiime[found.index], rtol=1e-6)
