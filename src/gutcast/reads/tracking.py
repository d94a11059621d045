"""Follow every sample's reads through every step.

The tracking table has a row a sample: sample_id, batch, then the reads left after each step.
"""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gutcast.errors import Problems
from gutcast.features.artifacts import open_text
from gutcast.reads.samples import dropped


@dataclass(frozen=True)
class Step:
    action: str
    remedy: str


STEPS = {
    "raw": Step("sequencing", ""),
    "trimmed": Step("primer removal", "Check the primers and `discard_untrimmed`"),
    "filtered": Step("quality filtering", "Truncate earlier, before the quality falls"),
    "denoised": Step("denoising", "Check that the batch is 16S reads of one sequencing run"),
    "merged": Step("merging mates", "Truncate later, so that the mates overlap"),
    "non_chimeric": Step("chimera removal", "Primers left in the reads cause this; check them"),
    "clustered": Step(
        "clustering", "Check that the reference covers this region, in the reads' orientation"
    ),
    "depth_filtered": Step("the depth filter", "Lower `reads.min_reads`"),
    "taxon_filtered": Step("the taxon filter", "Check `reads.exclude_taxa` and the classifier"),
}
_DADA2_COLUMNS = {
    "input": "trimmed",
    "filtered": "filtered",
    "denoised": "denoised",
    "merged": "merged",
    "non-chimeric": "non_chimeric",
}


def after_denoising(raw: pd.DataFrame, stats_artifact: str | Path) -> pd.DataFrame:
    """Add DADA2's counts to a batch's sample_id, qiime_id, batch and raw."""
    with open_text(stats_artifact, "stats.tsv", "SampleData[DADA2Stats]") as stream:
        stats = pd.read_csv(stream, sep="\t", dtype=str, index_col=0, na_filter=False)
    if "merged" not in stats:
        stats["merged"] = stats["denoised"]  # single reads have no mates to lose
    counts = stats[list(_DADA2_COLUMNS)].reindex(raw["qiime_id"], fill_value="0").astype(float)
    counts = counts.astype(int).rename(columns=_DADA2_COLUMNS).set_axis(raw.index)
    return raw[["sample_id", "batch", "raw"]].join(counts)


def with_step(tracking: pd.DataFrame, step: str, reads: pd.Series) -> pd.DataFrame:
    """Add a step, from the reads by sample id of the samples that it left."""
    return tracking.assign(**{step: reads.reindex(tracking["sample_id"], fill_value=0).to_numpy()})


def summarise(tracking: pd.DataFrame) -> pd.DataFrame:
    """The reads and samples left, a row for each batch and step."""
    return pd.DataFrame(
        [
            {
                "batch": batch,
                "step": step,
                "reads": rows[step].sum(),
                "samples": (rows[step] > 0).sum(),
            }
            for batch, rows in tracking.groupby("batch")
            for step in STEPS
            if step in tracking
        ]
    )


def is_too_much(loss: float, max_loss: float) -> bool:
    """No setting allows losing everything."""
    return loss > max_loss or loss == 1


def require_modest_losses(tracking: pd.DataFrame, max_loss: float) -> None:
    problems = Problems()
    summary = summarise(tracking)
    summary["before"] = summary.groupby("batch")["reads"].shift(fill_value=0)
    for batch, step, after, _, before in summary.itertuples(index=False):
        if before and is_too_much(1 - after / before, max_loss):
            problems.add(
                f"Batch {batch}: {STEPS[step].action} lost {1 - after / before:.0%} of the reads "
                f"({before:,} to {after:,}). {STEPS[step].remedy}"
                + ("; if the loss is expected, raise `reads.max_loss`." if after else ".")
            )
    problems.raise_any()


def lost_samples(tracking: pd.DataFrame, min_reads: int) -> pd.DataFrame:
    """The samples that end with no reads, each with the step that took the last of them."""
    lost = tracking[tracking["taxon_filtered"] == 0]
    is_clustered = "clustered" in tracking
    counted, features = ("clustered", "OTUs") if is_clustered else ("non_chimeric", "variants")
    reasons = []
    for _, row in lost.iterrows():
        step = next(step for step in STEPS if row.get(step) == 0)
        reasons.append(
            f"{row[counted]} reads in {features}, fewer than {min_reads}"
            if step == "depth_filtered"
            else f"no reads after {STEPS[step].action}"
        )
    return dropped(lost["sample_id"], reasons)
