import pandas as pd
import pytest
from scipy.sparse import csr_array

from gutcast.errors import InputError
from gutcast.features.table import FeatureTable
from gutcast.reads import otus
from gutcast.reads.tracking import STEPS, lost_samples, require_modest_losses


def test_batches_pool_by_variant_and_collapse_by_match():
    one = FeatureTable(["x"], ["v2", "v1"], csr_array([[5, 1]]))
    two = FeatureTable(["y"], ["v1", "v3", "v4"], csr_array([[2, 7, 9]]))
    pooled = otus.pool_tables([one, two], {"x": "001", "y": "1.10"})
    table, representatives = otus.collapse(pooled, {"v1": "A", "v2": "A", "v3": "B"})
    assert (table.samples, table.features) == (["001", "1.10"], ["A", "B"])
    assert table.counts.toarray().tolist() == [[6, 0], [2, 7]]
    assert representatives == {"A": "v2", "B": "v3"}


def test_a_taxon_is_dropped_in_any_case_with_samples_that_held_nothing_else():
    table = FeatureTable(["x", "y"], ["A", "B"], csr_array([[3, 4], [0, 9]]))
    lineages = pd.Series({"B": "o__Rickettsiales; f__Mitochondria", "A": "f__Other"})
    kept = otus.without_taxa(table, lineages, ["mitochondria"])
    assert (kept.samples, kept.features, kept.counts.sum()) == (["x"], ["A"], 3)


def tracking(**rows):
    frame = pd.DataFrame(rows.values(), columns=list(STEPS))
    return frame.assign(sample_id=list(rows), batch=list(rows))


def test_a_step_that_loses_most_of_a_batch_is_named():
    counts = tracking(fine=[900, 500, 300, 200, 100, 60, 60, 60, 60], bad=[90] * 4 + [9] * 5)
    with pytest.raises(InputError, match=r"^Batch bad: merging mates lost 90% .*\(90 to 9\)"):
        require_modest_losses(counts, 0.5)
    require_modest_losses(counts, 0.95)
    with pytest.raises(InputError, match="clustering lost 100%"):
        require_modest_losses(tracking(gone=[9] * 6 + [0] * 3), 1)


def test_each_lost_sample_has_the_step_that_lost_it():
    counts = tracking(kept=[9] * 9, empty=[0] * 9, shallow=[3] * 7 + [0] * 2, bad=[9] * 2 + [0] * 7)
    assert lost_samples(counts, 5).set_index("sample_id")["reason"].to_dict() == {
        "empty": "no reads after sequencing",
        "shallow": "3 reads in OTUs, fewer than 5",
        "bad": "no reads after quality filtering",
    }


@pytest.mark.parametrize(("second", "is_unlike"), [("b", False), ("b cut short", True)])
def test_batches_that_share_no_variants_are_pointed_out(caplog, second, is_unlike):
    counts = csr_array([[5, 5]])
    features = {"x": ["a", "b"], "y": ["c", second]}
    otus.warn_of_unlike_batches({n: FeatureTable([n], f, counts) for n, f in features.items()})
    assert ("Batch y has only 0%" in caplog.text) == is_unlike
