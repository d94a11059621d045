import io
import itertools

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.stats import hypergeom
from skbio import TreeNode
from skbio.diversity import alpha_diversity
from skbio.stats import subsample_counts

from gutcast.diversity.rarefaction import METRICS, expected_diversity
from gutcast.features.tree import parse_newick


def random_newick(tips, random):
    clades = [f"t{i}" for i in range(tips)]
    while len(clades) > 1:
        pair = [f"{clades.pop(random.integers(len(clades)))}:{random.random()}" for _ in range(2)]
        clades.append(f"({','.join(pair)})")
    return clades[0] + ";"


def by_scikit_bio(draws, newick):
    tree = TreeNode.read(io.StringIO(newick))
    taxa = [tip.name for tip in tree.tips()]
    return {
        "faith_pd": alpha_diversity("faith_pd", draws, taxa=taxa, tree=tree),
        "shannon": alpha_diversity("shannon", draws, base=2),
        "observed_features": alpha_diversity("observed_features", draws),
    }


def exact(counts, newick, depth):
    return expected_diversity(csr_array(np.atleast_2d(counts)), parse_newick(newick, "t"), depth)


@pytest.mark.parametrize("depth", [1, 4, 9, 10])
def test_equals_the_mean_over_every_possible_draw(depth):
    newick, counts = random_newick(5, np.random.default_rng(depth)), [5, 0, 1, 3, 1]
    reads = np.repeat(range(5), counts)
    draws = [np.bincount(draw, minlength=5) for draw in itertools.combinations(reads, depth)]
    found, truth = exact(counts, newick, depth), by_scikit_bio(np.array(draws), newick)
    for metric in METRICS:
        assert found[metric] == pytest.approx([truth[metric].mean()], abs=1e-10)


def test_lies_within_the_standard_error_of_scikit_bio_rarefactions():
    random = np.random.default_rng(0)
    newick = random_newick(80, random)
    counts = random.lognormal(2, 2, (12, 80)).astype(int)
    found, errors = exact(counts, newick, 300), []
    for row, sample in enumerate(counts):
        draws = np.array([subsample_counts(sample, 300, seed=random) for _ in range(200)])
        truth = by_scikit_bio(draws, newick)
        errors += [(found[m][row] - truth[m].mean()) / truth[m].sem() for m in METRICS]
    assert np.abs(errors).max() < 3.5
    assert np.sqrt(np.mean(np.square(errors))) < 1.3


def test_deep_samples_agree_with_scipy_hypergeometric():
    counts, depth = np.array([9_000_000, 990_000, 9_999, 1]), 20_000
    drawn = np.arange(1, depth + 1)
    chances = [hypergeom.pmf(drawn, counts.sum(), n, depth) for n in counts]
    found = exact(counts, "((a:1,b:1):1,(c:1,d:1):1);", depth)
    entropy = -np.sum(chances * (drawn / depth * np.log2(drawn / depth)))
    assert found["shannon"] == pytest.approx([entropy], rel=1e-6)
    assert found["observed_features"] == pytest.approx([np.sum(chances)], rel=1e-6)


def test_a_sample_does_not_depend_on_the_others():
    random = np.random.default_rng(1)
    newick = random_newick(200, random)
    counts = random.integers(20, 90, (70, 200)) * (random.random((70, 200)) < 0.05)
    together = exact(counts, newick, 20)
    for row in (0, 31, 32, 69):
        alone = exact(counts[row], newick, 20)
        assert [together[m][row] for m in METRICS] == pytest.approx([alone[m][0] for m in METRICS])
