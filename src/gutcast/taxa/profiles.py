"""A cohort's taxa as one dense table, with the rare ones pooled."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from gutcast.errors import InputError
from gutcast.features.taxa import TaxaTable

POOLED = "pooled rare taxa"
MIN_HOSTS = 2  # a taxon of one host teaches nothing about the others
MAX_CELLS = 30_000_000


@dataclass(frozen=True)
class Profiles:
    """N samples, sorted by host and age, of K taxa."""

    samples: pd.DataFrame
    taxa: list[str]
    shares: np.ndarray  # (N, K); 0 is absent
    reads: np.ndarray  # (N,) NaN where unknown

    def take(self, rows: np.ndarray) -> "Profiles":
        samples = self.samples.iloc[rows].reset_index(drop=True)
        return Profiles(samples, self.taxa, self.shares[rows], self.reads[rows])

    @property
    def is_reference(self) -> np.ndarray:
        return (self.samples["split"] != "test").to_numpy()

    @property
    def is_first(self) -> np.ndarray:
        return ~self.samples["host_id"].duplicated().to_numpy()

    @property
    def gap_days(self) -> np.ndarray:
        """(N,) since the host's previous sample; NaN for its first."""
        return np.where(self.is_first, np.nan, self.samples["age_days"].diff())

    def blocks(self, most_cells: int) -> list[np.ndarray]:
        """Rows of whole hosts, in groups of about this size."""
        starts = np.flatnonzero(self.is_first)
        block = starts * len(self.taxa) // most_cells
        return np.split(np.arange(len(self.samples)), starts[1:][np.diff(block) > 0])


def with_taxa(samples: pd.DataFrame, table: TaxaTable) -> tuple[pd.DataFrame, TaxaTable]:
    """The samples that have taxa, sorted by host and age, and their taxa in the same order."""
    samples = samples[samples["sample_id"].isin(table.samples)]
    samples = samples.sort_values(["host_id", "age_days"], ignore_index=True)
    return samples, table.take(pd.Index(table.samples).get_indexer(samples["sample_id"]))


def prevalent(shares: csr_array, hosts: pd.Series, min_prevalence: float) -> np.ndarray:
    """(taxa,) whether each is in this share of the samples, and in several hosts."""
    present = (shares > 0).astype(np.int32)
    codes = pd.factorize(hosts)[0]
    by_host = csr_array((np.ones(len(codes), dtype=np.int32), (codes, np.arange(len(codes)))))
    in_hosts = ((by_host @ present) > 0).sum(axis=0)
    return (present.sum(axis=0) >= min_prevalence * len(codes)) & (in_hosts >= MIN_HOSTS)


def name_key(taxon: str) -> str:
    """The same for `g__Escherichia_Shigella` and `Escherichia-Shigella`."""
    return re.sub(r"[\W_]+", " ", re.sub(r"^[a-z]__", "", taxon.casefold())).strip()


def positions_in(names: list[str], known: list[str]) -> np.ndarray:
    """Where each name is among the `known`, as typed or else but for its spelling; or -1."""
    exact = {name: i for i, name in enumerate(known)}
    keys = pd.Series(range(len(known)), index=list(map(name_key, known)))
    loose = keys[~keys.index.duplicated(keep=False)].to_dict()
    return np.array([exact.get(name, loose.get(name_key(name), -1)) for name in names], dtype=int)


def check_size(samples: int, taxa: int) -> None:
    if samples * taxa > MAX_CELLS:
        raise InputError(
            f"{samples:,} samples of {taxa:,} taxa are {samples * taxa:,} values; the limit is "
            f"{MAX_CELLS:,}. Collapse the taxa with `taxa.rank`, or raise `taxa.min_prevalence`."
        )


def pooled_shares(shares: csr_array, column: np.ndarray, width: int) -> np.ndarray:
    """(N, width) with taxon i added to `column[i]`; a negative one leaves it out."""
    check_size(shares.shape[0], width)
    kept = np.flatnonzero(column >= 0)
    merge = csr_array((np.ones(len(kept)), (kept, column[kept])), shape=(len(column), width))
    return (shares @ merge).toarray()
