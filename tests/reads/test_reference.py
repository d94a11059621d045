import gzip
import tracemalloc

import numpy as np
import pytest

from gutcast.errors import InputError
from gutcast.reads import fasta
from gutcast.reads.check import check_reference
from gutcast.reads.reference import copy_sequences, mask_alignment, taxonomy_of

ALIGNMENT = b">a.1 Bacteria;X\n..AU-\nG.\n>b Y\r\n.CAu-\r\n-.\r\n>c\n..-UAG.\n"


@pytest.mark.parametrize("block", [1, 2, 7, 1000])
def test_records_do_not_depend_on_where_blocks_end(tmp_path, monkeypatch, block):
    monkeypatch.setattr(fasta, "_BLOCK_BYTES", block)
    (tmp_path / "f").write_bytes(ALIGNMENT)
    expected = [("a.1", b"..AU-G."), ("b", b".CAu--."), ("c", b"..-UAG.")]
    assert list(fasta.read_fasta(tmp_path / "f")) == expected


def test_masking_counts_bases_in_all_rows_even_if_few_are_kept(tmp_path):
    (tmp_path / "in").write_bytes(gzip.compress(ALIGNMENT))
    mask_alignment(tmp_path / "in", tmp_path / "out", 2)
    assert (tmp_path / "out").read_text() == ">a.1\nATG\n>b\nAT-\n>c\n-TG\n"
    mask_alignment(tmp_path / "in", tmp_path / "out", 2, only=["c"])
    assert (tmp_path / "out").read_text() == ">c\n-TG\n"


def test_masking_holds_a_small_part_of_the_alignment_in_memory(tmp_path):
    row = np.random.default_rng(0).choice(list(b"-ACGU"), 50_000, p=[0.96] + [0.01] * 4)
    with (tmp_path / "in").open("wb") as file:
        file.writelines(b">s%d\n%s\n" % (i, row.astype(np.uint8).tobytes()) for i in range(2000))
    tracemalloc.start()
    mask_alignment(tmp_path / "in", tmp_path / "out", 1907)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (tmp_path / "in").stat().st_size / 3


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (ALIGNMENT, {"min_bases": 4}, "no column has 4 bases"),
        (ALIGNMENT, {"min_bases": 1, "only": ["z"]}, "lacks the OTUs z"),
        (ALIGNMENT[:-3], {"min_bases": 1}, "'c' has 5 columns"),
        (gzip.compress(ALIGNMENT)[:-9], {"min_bases": 1}, "truncated"),
        (b"<html>", {"min_bases": 1}, "not a FASTA file"),
    ],
    ids=["sparse", "missing OTU", "ragged", "truncated", "not FASTA"],  # gzip's bytes hold the time
)
def test_a_bad_alignment(tmp_path, content, options, cause):
    (tmp_path / "in").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        mask_alignment(tmp_path / "in", tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_sequences_become_dna_and_must_be_unaligned_and_unique(tmp_path):
    source, copy = tmp_path / "in", tmp_path / "out"
    source.write_text(">001 a description\nacgu\nN\n")
    copy_sequences(source, copy)
    assert copy.read_text() == ">001\nACGTN\n"
    for text, cause in ((">a\nAC-G\n", "holds gaps"), (">a\nA\n>a\nC\n", "two sequences")):
        source.write_text(text)
        with pytest.raises(InputError, match=cause):
            copy_sequences(source, copy)


@pytest.mark.parametrize("header", ["", "Feature ID\tTaxon\n#q2:types\tcategorical\n"])
def test_taxonomy_with_or_without_header(tmp_path, header):
    (tmp_path / "seqs").write_text(">001\nA\n")
    (tmp_path / "tax").write_text(f"{header}001\tk__A; p__B\n2\tk__C\n")
    assert taxonomy_of(tmp_path / "seqs", tmp_path / "tax").values.tolist() == [
        ["001", "k__A; p__B"]
    ]
    (tmp_path / "seqs").write_text(">1\nA\n")
    with pytest.raises(InputError, match="no lineage for 1"):
        taxonomy_of(tmp_path / "seqs", tmp_path / "tax")


def test_a_ready_made_reference_is_checked_against_its_tree(tmp_path):
    files = {"sequences": tmp_path / "seqs", "tree": tmp_path / "tree"}
    files["sequences"].write_text(">a_1\nA\n>b\nC\n>c\nG\n")
    files["tree"].write_text("('a 1':1,b:1);")
    assert check_reference(files) == ["c"]
    with pytest.raises(InputError, match="where TaxonomicClassifier is needed"):
        check_reference(files | {"classifier": files["tree"]})
    files["tree"].write_text("(x:1,b:1);")
    with pytest.raises(InputError, match=r"2 of the 3 sequences .* a_1, c"):
        check_reference(files)
