"""What a table's numbers are: counts, shares or percentages, and whether 0 has a stand-in."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gutcast.errors import InputError, some_of
from gutcast.features.abundances import Abundances

# Rounded shares add up to a little more or less than the whole.
_ROUNDING = 0.05
# A pseudocount stands for absence, which is common; a true minimum is shared by few taxa.
_LEAST_SHARE_AT_FLOOR = 0.1
_LEAST_SHARE_OF_SAMPLES_TIED = 0.5


def refuse_impossible(table: Abundances) -> None:
    possible = np.isfinite(table.values.data) & (table.values.data >= 0)
    if not possible.all():
        raise InputError(
            f"{table.describe_entry(int(np.argmin(possible)))}. Give counts, shares or "
            "percentages, not logarithms, log-ratios or codes for missing values."
        )


def is_whole(numbers: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.asarray((numbers == np.round(numbers)) & (np.abs(numbers) < 2**53))


def without_pseudocount(table: Abundances) -> Abundances:
    """Turn the value that stands for absence into 0.

    A table with a pseudocount has no 0, and in most samples several taxa hold exactly the
    sample's smallest value. That value may differ between samples, as after renormalising.
    """
    filled = np.diff(table.values.indptr)
    width = len(table.features)
    if width < 3 or not filled.any() or ((filled > 0) & (filled < width)).any():
        return table
    values = table.values.data.reshape(-1, width)
    floor = values.min(axis=1, keepdims=True)
    at_floor = values <= floor * (1 + 1e-9)
    is_tied = at_floor.sum(axis=1) > 1
    beyond_one = (at_floor.sum() - len(values)) / (values.size - len(values))
    if is_tied.mean() < _LEAST_SHARE_OF_SAMPLES_TIED or beyond_one < _LEAST_SHARE_AT_FLOOR:
        return table
    if at_floor.all(axis=1).mean() > 0.5 or (is_whole(floor).all() and floor.min() > 1):
        return table
    # A sample may lack nothing. Its lone minimum is real if it is above the others' stand-ins.
    at_floor &= floor <= floor[is_tied].max() * (1 + 1e-3)
    typical = float(np.median(floor[is_tied]))
    # A constant that was added, not put in the place of 0, has raised every count.
    was_added = np.ptp(floor[is_tied]) == 0 and is_whole(np.round(values - typical, 9)).all()
    restored = table.values.copy()
    restored.data = np.where(
        at_floor, 0, np.round(values - typical) if was_added else values
    ).ravel()
    restored.eliminate_zeros()
    return replace(table, values=restored).noting(
        f"No value is 0, and {at_floor.mean():.0%} of them are their sample's smallest, about "
        f"{typical:.3g}. That was taken for a pseudocount and read as absence."
    )


def as_shares(table: Abundances) -> tuple[Abundances, NDArray[np.float64]]:
    """The table as shares of 1, and each sample's reads, NaN if it does not hold counts."""
    totals = table.values.sum(axis=1)
    if not totals.any():
        raise InputError(f"{table.source}: every value is 0. Give a table of abundances.")
    reads = np.full(len(totals), np.nan)
    usual, most = np.median(totals[totals > 0]), totals.max()
    are_whole = is_whole(table.values.data).all()
    fits_percent = most <= 100 * (1 + _ROUNDING)
    if most <= 1 + _ROUNDING:
        wholes, note = np.ones_like(totals), "The values are shares."
    elif are_whole and table.values.data.max() == 1:
        raise InputError(
            f"{table.source}: every value is 0 or 1, which tells presence but not abundance. Give "
            "counts, shares or percentages."
        )
    elif are_whole and not (fits_percent and usual >= 100 * (1 - _ROUNDING)):
        wholes, reads = totals, totals
        note = f"The values are read counts; the median sample has {usual:,.0f}."
    elif fits_percent and most > 10:
        wholes, note = np.full_like(totals, 100), "The values are percentages."
        are_shares = np.abs(totals - 1) < 0.01
        if are_shares.any() and (totals[~are_shares & (totals > 0)] > 50).all():
            wholes[are_shares] = 1
            named = some_of(table.samples[i] for i in np.flatnonzero(are_shares))
            note += f" Those of {named} add up to 1 and were read as shares."
    else:
        wholes = totals
        note = (
            f"The values are neither whole counts, shares nor percentages: the median sample adds "
            f"up to {usual:,.6g}. Each was divided by its sample's total, which is wrong for "
            "logarithms or roots."
        )
    if (left := np.median((totals / np.maximum(wholes, 1e-300))[totals > 0])) < 0.99:
        note += f" The median sample's add up to {left:.0%}, and were not scaled up."
    shares = table.values.copy()
    wholes = np.where(totals > wholes * (1 + 1e-6), totals, wholes)
    shares.data = shares.data / np.repeat(wholes, np.diff(shares.indptr))
    return replace(table, values=shares).noting(note), reads
