import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array
from scipy.stats import entropy

from gutcast.diversity.without_tree import default_depth, taxa_diversity
from gutcast.features.taxa import TaxaTable


def taxa_of(counts, reads_known=True):
    counts = np.array(counts, dtype=float)
    totals = counts.sum(axis=1)
    samples, taxa = ([f"n{i}" for i in range(size)] for size in counts.shape)
    shares = csr_array(counts / np.maximum(totals, 1)[:, None])
    return TaxaTable(samples, taxa, shares, totals if reads_known else totals * np.nan)


@pytest.mark.parametrize("seed", range(5))
def test_counts_give_the_mean_over_every_draw(seed):
    counts = np.random.default_rng(seed).multinomial(10, [0.4, 0.2, 0.2, 0.1, 0.1], 3)
    found = taxa_diversity(taxa_of(counts), 4)
    for row, sample in zip(counts, found.itertuples(), strict=True):
        draws = [np.bincount(d) for d in itertools.combinations(np.repeat(range(5), row), 4)]
        assert sample.shannon == pytest.approx(np.mean([entropy(d, base=2) for d in draws]))
        assert sample.observed_features == pytest.approx(np.mean([(d > 0).sum() for d in draws]))
        assert sample.sampling_depth == 10


def test_shallow_and_empty_samples_have_no_value():
    found = taxa_diversity(taxa_of([[5, 5], [1, 2], [0, 0]]), 10)
    np.testing.assert_allclose(found["shannon"], [1, np.nan, np.nan])
    assert taxa_diversity(taxa_of([[5, 5]]), 11)["shannon"].isna().all()


def test_shares_are_not_rarefied_and_a_given_depth_is_warned_of(caplog):
    taxa = taxa_of([[1, 2, 7], [0, 3, 0], [0, 0, 0]], reads_known=False)
    found = taxa_diversity(taxa, 5)
    assert "not rarefied" in caplog.text
    assert default_depth(taxa) is None
    assert list(found) == ["sample_id", "shannon", "observed_features"]
    np.testing.assert_allclose(found["shannon"], [entropy([1, 2, 7], base=2), 0, np.nan])
    np.testing.assert_allclose(found["observed_features"], [3, 1, np.nan])


@pytest.mark.parametrize(
    ("reads", "depth"),
    [
        ([500] * 10, 500),
        ([9000, 12000, 30000], 9000),
        ([0, 12, 40, 4000] + [20000] * 6, 4000),
        ([1100] + [3000] * 10 + [90000] * 89, 3000),
    ],
    ids=["rarefied", "all good", "many failed", "a long tail"],
)
def test_the_default_depth_loses_only_failed_samples(reads, depth):
    taxa = taxa_of([[n // 4, n - n // 4] for n in reads])
    assert default_depth(taxa) == depth
    pd.testing.assert_frame_equal(taxa_diversity(taxa), taxa_diversity(taxa, depth))
