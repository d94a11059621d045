"""Shannon entropy and richness of a table of taxa, rarefied where it holds counts."""

import logging

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import entr

from gutcast.diversity.rarefaction import expected_diversity
from gutcast.features.taxa import TaxaTable

log = logging.getLogger(__name__)

_USUAL_LEAST_DEPTH = 1000
_MOST_ROUNDING = 0.1  # of a read, in shares that were saved with few digits


def whole_counts(taxa: TaxaTable) -> csr_array | None:
    """The read counts, if the reads are known and each share of them is a whole number."""
    per_entry = np.repeat(taxa.reads, np.diff(taxa.shares.indptr))
    counts = taxa.shares.data * per_entry
    whole = np.round(counts)
    if not len(counts) or not ((np.abs(counts - whole) < _MOST_ROUNDING) & (whole >= 1)).all():
        return None
    shares = taxa.shares
    return csr_array((whole.astype(np.int64), shares.indices, shares.indptr), shares.shape)


def default_depth(taxa: TaxaTable) -> int | None:
    """The depth that `taxa_diversity` takes unless it is given one; None without counts."""
    counts = whole_counts(taxa)
    return None if counts is None else depth_for(counts.sum(axis=1))


def depth_for(reads: NDArray[np.int64]) -> int:
    """The reads of the shallowest sample that did not fail.

    A sample failed if it has under a tenth of the median's reads, and is either among the
    shallowest 2 % or under 1,000 reads.
    """
    reads = reads[reads > 0] if reads.any() else np.ones(1, dtype=np.int64)
    shallowest = np.quantile(reads, 0.02, method="lower")
    least = min(np.median(reads) / 10, max(shallowest, _USUAL_LEAST_DEPTH))
    return int(reads[reads >= least].min())


def taxa_diversity(taxa: TaxaTable, depth: int | None = None) -> pd.DataFrame:
    """Each sample's `shannon` (in bits), `observed_features` and, if known, `sampling_depth`.

    With counts these are the means over all draws of `depth` reads, and NaN for a sample that has
    fewer. Without, they are those of the shares, scaled to add up to 1; NaN for an empty sample.
    """
    metrics = {
        name: np.full(len(taxa.samples), np.nan) for name in ("shannon", "observed_features")
    }
    counts = whole_counts(taxa)
    if counts is None:
        if depth is not None:
            log.warning("The taxa are not read counts, so they are not rarefied to %d.", depth)
        rows = np.flatnonzero(taxa.shares.sum(axis=1) > 0)
        means = _unrarefied(taxa.shares[rows])
    else:
        reads = counts.sum(axis=1)
        depth = depth_for(reads) if depth is None else depth
        rows = np.flatnonzero(reads >= depth)
        means = expected_diversity(counts[rows], None, depth)
    for name, values in metrics.items():
        values[rows] = means[name]
    frame = pd.DataFrame({"sample_id": taxa.samples, **metrics})
    if not np.isnan(taxa.reads).all():
        frame["sampling_depth"] = taxa.reads
    return frame


def _unrarefied(shares: csr_array) -> dict[str, NDArray[np.float64]]:
    samples = shares.shape[0]
    sample = np.repeat(np.arange(samples), np.diff(shares.indptr))
    scaled = shares.data / shares.sum(axis=1)[sample]
    return {
        "shannon": np.bincount(sample, entr(scaled), samples) / np.log(2),
        "observed_features": np.bincount(sample, scaled > 0, samples).astype(np.float64),
    }
