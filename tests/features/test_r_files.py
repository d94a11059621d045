"""Files written by R itself, and the lines of R that our messages offer."""

import subprocess

import numpy as np
import pytest

from gutcast.errors import InputError
from gutcast.features.taxa import read_taxa

pytestmark = pytest.mark.slow

# phyloseq is not needed to open its objects, so classes of the same slots stand in for it.
OBJECTS = """
seqs <- c(strrep("ACGT", 10), strrep("GGCA", 10), strrep("TTGA", 10))
counts <- matrix(c(30L, 0L, 50L, 100L, 120L, 300L), 2, dimnames = list(c("1-a", "2 b"), seqs))
ranks <- cbind(Family = "Lachnospiraceae", Genus = c("Blautia", "Blautia", NA))
rownames(ranks) <- seqs
setClass("otu_table", contains = "matrix", representation(taxa_are_rows = "logical"))
setClass("taxonomyTable", contains = "matrix")
setClass("phyloseq", representation(otu_table = "otu_table", tax_table = "taxonomyTable"))
ps <- new("phyloseq", otu_table = new("otu_table", counts, taxa_are_rows = FALSE),
          tax_table = new("taxonomyTable", ranks))
attr(class(ps), "package") <- "methods"
"""


@pytest.fixture
def run_r(require_tool, tmp_path):
    def run(code):
        (tmp_path / "code.R").write_text(code)
        subprocess.run([require_tool("Rscript"), "code.R"], cwd=tmp_path, check=True)

    return run


def assert_genera(table, taxonomy):
    taxa = read_taxa(table, taxonomy=taxonomy)
    assert taxa.taxa == ["Blautia", "unclassified Lachnospiraceae"]
    np.testing.assert_allclose(taxa.to_frame(), [[0.4, 0.6], [0.25, 0.75]])


def test_every_way_in_which_r_writes_a_table(run_r, tmp_path):
    calls = [
        "write.table(%s, '%s')",
        "write.table(%s, '%s', sep = '\\t')",
        "write.table(%s, '%s', sep = '\\t', quote = FALSE, col.names = NA)",
        "write.csv(%s, '%s')",
        "write.csv2(%s, '%s')",
    ]
    objects = {"counts": "counts", "turned": "t(counts)", "shares": "prop.table(counts, 1)"}
    code = [
        call % (value, f"{name}{i}")
        for i, call in enumerate(calls)
        for name, value in (objects | {"ranks": "ranks"}).items()
    ]
    run_r("\n".join([OBJECTS, *code]))
    for i in range(len(calls)):
        for name in objects:
            assert_genera(tmp_path / f"{name}{i}", tmp_path / f"ranks{i}")


@pytest.mark.parametrize(
    "saving",
    [
        "saveRDS(counts, 'a b.rds'); saveRDS(ranks, 'c.rds', compress = 'xz')",
        "d <- as.data.frame(counts); save(d, file = 'a b.rds'); save(ranks, file = 'c.rds')",
        "saveRDS(ps, 'a b.rds', compress = FALSE); saveRDS(ps, 'c.rds', ascii = TRUE)",
        "x <- SummarizedExperiment::SummarizedExperiment(list(counts = t(counts)), rowData = ranks)"
        "; saveRDS(x, 'a b.rds'); saveRDS(x, 'c.rds')",
    ],
    ids=["matrices", "save", "phyloseq", "SummarizedExperiment"],
)
def test_the_offered_line_exports_the_table_and_taxonomy(run_r, tmp_path, saving):
    run_r(OBJECTS + saving)
    with pytest.raises(InputError, match=r"give a b.table.csv instead") as table:
        read_taxa(tmp_path / "a b.rds")
    (tmp_path / "any").write_text("taxon,s\nOtu1,5\n")
    with pytest.raises(InputError, match=r"give c.taxonomy.csv instead") as taxonomy:
        read_taxa(tmp_path / "any", taxonomy=tmp_path / "c.rds")
    run_r("\n".join(str(error.value).splitlines()[-1] for error in (table, taxonomy)))
    assert_genera(tmp_path / "a b.table.csv", tmp_path / "c.taxonomy.csv")
