"""Samples that were left out: their list through all stages, and its summary."""

import re

import pandas as pd

from gutcast.errors import some_of

AVERAGED, SAME_DAY = "averaged into", "same host and day as"


def with_upstream_losses(dropped: pd.DataFrame, upstream: list[pd.DataFrame]) -> pd.DataFrame:
    """All dropped samples; one lost at an earlier stage keeps that stage's reason."""
    earlier = pd.concat([dropped[:0], *upstream])[dropped.columns]
    return pd.concat([earlier, dropped[~dropped["sample_id"].isin(earlier["sample_id"])]])


def summarise_dropped(dropped: pd.DataFrame) -> list[str]:
    """A line for each kind of reason, with the number of samples and a few of their ids."""
    kinds = dropped["reason"].map(_kind_of)
    return [
        f"Dropped {len(ids)} ({kind}): {some_of(ids)}"
        for kind, ids in dropped["sample_id"].groupby(kinds.to_numpy())
    ]


def _kind_of(reason: str) -> str:
    """The reason less what is particular to one sample."""
    reason = re.sub(f"^({AVERAGED}|{SAME_DAY}) .*", r"\1 another sample", reason)
    return re.sub(r"^[\d,]+ reads, fewer than", "fewer reads than", reason)
