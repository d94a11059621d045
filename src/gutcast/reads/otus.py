"""From each batch's sequence variants to one table of closed-reference OTUs.

A variant's match depends on no other variant, so pooling the batches first gives the table that
clustering each and merging would, and the reference is indexed once.
"""

import logging
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import block_diag, csr_array

from gutcast.features.table import FeatureTable
from gutcast.files.atomic import atomic
from gutcast.reads.fasta import fasta_record

log = logging.getLogger(__name__)

_LEAST_SHARE_IN_COMMON = 0.1


def pool_tables(tables: Sequence[FeatureTable], sample_ids: Mapping[str, str]) -> FeatureTable:
    """Stack the batches, with the samples' own ids back. A variant's id is its sequence's hash."""
    samples = [sample_ids[name] for table in tables for name in table.samples]
    features = [name for table in tables for name in table.features]
    stacked = FeatureTable(samples, features, csr_array(block_diag([t.counts for t in tables])))
    names, group = np.unique(features, return_inverse=True)
    return stacked.regrouped(group, names.tolist())


def warn_of_unlike_batches(tables: Mapping[str, FeatureTable]) -> None:
    """Without clustering, one organism is two variants if two batches cut its reads differently."""
    for name, table in tables.items() if len(tables) > 1 else ():
        elsewhere = [f for other in tables if other != name for f in tables[other].features]
        reads = table.counts.sum(axis=0)
        share = reads[np.isin(table.features, elsewhere)].sum() / reads.sum()
        if share < _LEAST_SHARE_IN_COMMON:
            log.warning(
                "Batch %s has only %.0f%% of its reads in variants that another batch has too, so "
                "a difference between batches will look like one between samples. Give all batches "
                "one `layout`, and single reads one `truncate_forward`, or use `features: otu`.",
                name,
                100 * share,
            )


def read_matches(path: str | Path) -> dict[str, str]:
    """Variant → reference sequence, from the hit rows of vsearch's .uc file."""
    rows = (line.split("\t") for line in Path(path).read_text(encoding="utf-8").splitlines())
    return {row[8]: row[9] for row in rows if row[0] == "H"}


def collapse(
    variants: FeatureTable, matches: Mapping[str, str]
) -> tuple[FeatureTable, dict[str, str]]:
    """The OTU table, and each OTU's most abundant variant, which stands for it as in q2-vsearch."""
    position = {otu: i for i, otu in enumerate(sorted(set(matches.values())))}
    group = np.array([position.get(matches.get(name, ""), -1) for name in variants.features])
    representatives: dict[str, str] = {}
    for i in np.argsort(-variants.counts.sum(axis=0), kind="stable"):
        if group[i] >= 0:
            representatives.setdefault(matches[variants.features[i]], variants.features[i])
    return variants.regrouped(group, list(position)), representatives


def without_shallow_samples(table: FeatureTable, min_reads: int) -> FeatureTable:
    return table.of_samples(table.reads.to_numpy() >= min_reads)


def without_taxa(
    table: FeatureTable, lineages: pd.Series | None, taxa: Sequence[str]
) -> FeatureTable:
    """Match as `qiime taxa filter-table` does: anywhere in the lineage, in any case."""
    if lineages is None:
        lineages = pd.Series("", index=table.features)
        if taxa:
            log.warning(
                "The variants have no taxonomy, so none is dropped as %s. Give "
                "`reads.reference.classifier`, or set `reads.exclude_taxa: []`.",
                " or ".join(taxa),
            )
    unwanted = [
        any(taxon.casefold() in lineage.casefold() for taxon in taxa)
        for lineage in lineages[table.features]
    ]
    kept = np.flatnonzero(~np.array(unwanted, dtype=bool) & (table.counts.sum(axis=0) > 0))
    table = FeatureTable(table.samples, [table.features[i] for i in kept], table.counts[:, kept])
    return without_shallow_samples(table, 1)


def write_fasta(records: Iterable[tuple[str, bytes]], path: str | Path) -> None:
    with atomic(path) as draft:
        draft.write_bytes(b"".join(fasta_record(*record) for record in sorted(records)))
