"""The response of each taxon: overall, and its presence and its abundance apart."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gutcast.config import Config
from gutcast.config.taxa import Taxa
from gutcast.features.taxa import TaxaTable
from gutcast.stats.inference import LEVEL, benjamini_hochberg
from gutcast.stats.response import splits
from gutcast.stats.response.background import PLAIN_AGE_TERMS, age_terms, background_terms, encode
from gutcast.stats.response.compositions import (
    MIN_TAXA,
    chance_of_detection,
    smallest_shares,
    typical_shift,
)
from gutcast.stats.response.model import NUMBERS, ResponseModel
from gutcast.stats.response.recovery import RECOVERY_COLUMNS, recovery
from gutcast.stats.response.series import HostSeries, Memory
from gutcast.stats.response.timeline import MIN_HOSTS, Timeline
from gutcast.taxa.profiles import pooled_shares, prevalent, with_taxa

MOST_YARDSTICKS, ROUNDS = 60, 4
UNSTEADY = 0.02  # a taxon with a smaller p is no yardstick for the others
PARTS = ("presence", "abundance")
WINDOW_COLUMNS = [
    *("taxon", "group", "from_days", "to_days", "n_courses", "n_hosts", *NUMBERS, "q"),
    *(f"{part}_{name}" for part in PARTS for name in (*NUMBERS, "q")),
    *("share_effect", "prevalence", "note"),
]
CURVE_COLUMNS = ["taxon", "from_days", "to_days", "days", "n_hosts", *NUMBERS, "note"]
CONTRAST_COLUMNS = ["taxon", "contrast", *NUMBERS, "q", *splits.CONTRAST_COLUMNS[1:], "note"]
CHANGE_COLUMNS = [
    *("taxon", "verdict", "from_days", "to_days", *NUMBERS, "q", "moved_before"),
    *RECOVERY_COLUMNS,
]


class TaxaResponse(NamedTuple):
    response: pd.DataFrame
    response_curve: pd.DataFrame
    response_contrasts: pd.DataFrame
    changed: pd.DataFrame


class Comparable(NamedTuple):
    """(N, K) abundance and presence, freed of what a bloom does to all shares alike."""

    relative: np.ndarray
    seen: np.ndarray


class TaxaToTest:
    """The taxa worth testing, of the samples that have any."""

    def __init__(self, samples: pd.DataFrame, table: TaxaTable, settings: Taxa) -> None:
        self.samples, table = with_taxa(samples, table)
        hosts, rows = self.samples["host_id"], np.flatnonzero(self.samples["split"] != "test")
        # A taxon that only blooms after a course is rare in the reference, but not in the cohort.
        tested = prevalent(table.shares, hosts, settings.min_prevalence)
        if len(rows):
            tested |= prevalent(table.shares[rows], hosts.iloc[rows], settings.min_prevalence)
        self.taxa = np.array(table.taxa, dtype=object)[tested]
        column = np.where(tested, tested.cumsum() - 1, -1)
        self.shares = pooled_shares(table.shares, column, len(self.taxa))
        self.smallest = smallest_shares(self.shares)
        self.limit = float(np.median(self.smallest))  # of detection, in a usual sample
        self.reads = pd.Series(np.log(np.maximum(table.reads, 1)))

    def model(self, timeline: Timeline, adjusters: list[str]) -> tuple[ResponseModel, Comparable]:
        """The response of ln(abundance + detection limit), which presence moves too.

        Abundances are relative to a sample's typical taxon. Taxa that respond would drag that
        along and make the others seem to move the other way, so it is taken again without them.
        """
        background = np.column_stack([background_terms(timeline, adjusters), encode(self.reads)])
        series = HostSeries.of(self.samples)
        ages = age_terms(self.samples["age_days"], PLAIN_AGE_TERMS)
        abundant = np.argsort(-np.log1p(self.shares / self.limit).mean(axis=0))[:MOST_YARDSTICKS]
        candidates, is_steady = self.shares[:, abundant], np.ones(len(abundant), dtype=bool)
        for _ in range(ROUNDS):
            shift = typical_shift(candidates[:, is_steady], self.smallest, series, ages)
            model, _ = self._shifted(candidates, shift, timeline, background)
            rows = model.windows()
            found = (
                rows["effect"].abs().where(rows["p"] < UNSTEADY, 0).groupby(rows["outcome"]).max()
            )
            # At most the quarter that moved furthest: if more seem to move, the yardstick has.
            steady = (found <= found.quantile(0.75)).to_numpy()
            if (steady == is_steady).all() or steady.sum() < MIN_TAXA:
                break
            is_steady = steady
        return self._shifted(self.shares, shift, timeline, background)

    def _shifted(
        self, shares: np.ndarray, shift: np.ndarray, timeline: Timeline, background: np.ndarray
    ) -> tuple[ResponseModel, Comparable]:
        series, is_within = (
            HostSeries.of(self.samples),
            timeline.counts(timeline.windows).clip(max=1),
        )
        by_window = np.linalg.lstsq(series.centred(is_within), series.centred(shift[:, None]))[0]
        seen = chance_of_detection(shares / self.smallest[:, None], (is_within @ by_window)[:, 0])
        relative = shares / np.exp(shift)[:, None]
        logs = np.log(self.limit) + seen * np.log1p(relative / (self.limit * seen.clip(min=1e-9)))
        return ResponseModel(timeline, logs, background), Comparable(relative, seen)


def estimate_taxa_response(
    samples: pd.DataFrame, courses: pd.DataFrame, table: TaxaTable, config: Config
) -> TaxaResponse:
    """From a cohort and its taxa to the tables of `taxa/`; they are empty without courses."""
    edges = Timeline.of(samples, courses, config.statistics).edges
    taxa = TaxaToTest(samples, table, config.taxa or Taxa())
    timeline = Timeline.of(taxa.samples, courses, config.statistics, edges)
    layouts = WINDOW_COLUMNS, CURVE_COLUMNS, CONTRAST_COLUMNS, CHANGE_COLUMNS
    if not timeline.steps or not len(taxa.taxa):
        return TaxaResponse(*(pd.DataFrame(columns=columns) for columns in layouts))
    model, comparable = taxa.model(timeline, config.adjust_for)
    windows, curve = _with_q(model.windows()).assign(group="all"), model.curve()
    tables = (
        pd.concat(
            [_with_parts(windows, model, taxa, comparable), *_by_drug(windows, model, config)]
        ),
        curve,
        _with_q(splits.contrasts(model, config.statistics)),
        _changed(windows, curve, model, config.seed),
    )
    named = (rows.assign(taxon=taxa.taxa[rows["outcome"].to_numpy(dtype=int)]) for rows in tables)
    return TaxaResponse(
        *(rows.reindex(columns=columns) for rows, columns in zip(named, layouts, strict=True))
    )


def _with_q(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(q=benjamini_hochberg(rows["p"]))


def _with_parts(
    windows: pd.DataFrame, model: ResponseModel, taxa: TaxaToTest, comparable: Comparable
) -> pd.DataFrame:
    def windows_of(outcomes: np.ndarray) -> pd.DataFrame:
        return ResponseModel(model.timeline, outcomes, model.background, model.memory).windows()

    present = taxa.shares > 0
    where_present = [_where_present(model, own) for own in comparable.relative.T]
    parts = windows_of(comparable.seen), pd.concat(where_present, ignore_index=True)
    for name, rows in zip(PARTS, parts, strict=True):
        windows = windows.join(_with_q(rows[NUMBERS]).add_prefix(f"{name}_"))
    return windows.assign(
        share_effect=windows_of(np.log(taxa.shares + taxa.limit))["effect"],
        prevalence=present.mean(axis=0)[windows["outcome"]],
    )


def _where_present(model: ResponseModel, relative: np.ndarray) -> pd.DataFrame:
    """One taxon's windows, from only those samples that have it."""
    timeline = model.timeline.of_samples(relative > 0)
    if max(timeline.sizes(span)["n_hosts"] for span in timeline.windows) < MIN_HOSTS:
        return pd.DataFrame(np.nan, index=range(len(timeline.windows)), columns=NUMBERS)
    outcome, background = np.log(relative[relative > 0])[:, None], model.background[relative > 0]
    return ResponseModel(timeline, outcome, background, Memory()).windows()


def _by_drug(windows: pd.DataFrame, model: ResponseModel, config: Config) -> list[pd.DataFrame]:
    """A drug's q is never below the taxon's over all courses, so the table has one error rate."""
    found = splits.groups(model.timeline, config.statistics)
    tables = [
        model.windows(own).assign(group=name) for name, own in found if name.startswith("drug: ")
    ]
    if not tables:
        return []
    rows = _with_q(pd.concat(tables, ignore_index=True))
    pooled = rows["outcome"].map(windows.groupby("outcome")["q"].min())
    return [rows.assign(q=np.maximum(rows["q"], pooled))]


def _changed(
    windows: pd.DataFrame, curve: pd.DataFrame, model: ResponseModel, seed: int
) -> pd.DataFrame:
    """A row a taxon that changed, at the first window that shows it; the surest taxa first."""
    rows = windows[windows["q"] < LEVEL].groupby("outcome").head(1).sort_values("p")
    before, curves = model.before()["p"], curve.groupby("outcome")
    moved = benjamini_hochberg(before[rows["outcome"]]) < LEVEL
    records = [
        {**row, "verdict": "fell" if row["effect"] < 0 else "rose", "moved_before": moved[k]}
        | recovery(curves.get_group(k), model.steps, k, row, seed)
        for k, (_, row) in zip(rows["outcome"], rows.iterrows(), strict=True)
    ]
    return pd.DataFrame(records, columns=["outcome", *CHANGE_COLUMNS[1:]])
