"""The regression of outcomes on time since each course. Overlapping courses add up.

    y = host's level + curve of age + Σ over the host's courses of r(days since its start) + error

r is constant within short steps, and free after the last window too, so that a lasting change is
not taken for the host's normal level. A window's effect is the mean of r over its samples.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from gutcast.stats.inference import LEVEL
from gutcast.stats.response.background import PLAIN_AGE_TERMS, age_terms
from gutcast.stats.response.estimates import Estimates
from gutcast.stats.response.regression import WithinHosts
from gutcast.stats.response.series import HostSeries, Memory
from gutcast.stats.response.timeline import MIN_HOSTS, Span, Timeline

MIN_CONTROLLED_SHARE = 0.25
MIN_GROWTH = 0.5  # a mean that varies less with age, against the departures, is mostly noise
TOLERATED_DRIFT = 0.2  # a trend that explains less of a change than this does not void it

BEFORE_AFTER = (
    "before-after change without concurrent controls; assumes that nothing else changed with time"
)
TRENDS = "withheld: no concurrent controls, and the baseline already trends"
NO_CONTROLS = "withheld: no concurrent controls in this window"
NO_SAMPLES = "no samples in this window"
NO_BASELINE = "no samples of the same hosts to compare with"
TOO_FEW = f"fewer than {MIN_HOSTS} hosts: describes only them, with no claim about a population"
NUMBERS = ["effect", "low", "high", "p"]


class ResponseModel:
    """`outcomes` (N, K) and `background` (N, B) are in the order of the timeline's samples."""

    def __init__(
        self,
        timeline: Timeline,
        outcomes: np.ndarray,
        background: np.ndarray,
        memory: Memory | None = None,
    ) -> None:
        self.timeline, self.outcomes, self.background = timeline, outcomes, background
        self.step_counts = timeline.counts(timeline.steps)
        self.series = replace(HostSeries.of(timeline.samples), loading=self._spread())
        if memory is None:
            terms = self.series.centred(np.column_stack([self.step_counts, background]))
            centred = self.series.centred(outcomes)
            memory = self.series.fit_memory(centred - terms @ np.linalg.lstsq(terms, centred)[0])
        self.memory = memory
        self.fit = self.refit(self.step_counts)

    def _spread(self) -> np.ndarray | None:
        """(N,) how far hosts differ at each sample's age, as a line in the mean at that age.

        Hosts that are always a little low fall further behind as the target grows. Were their
        level taken as constant, that would pass for a lasting effect of their courses.
        """
        if self.outcomes.shape[1] > 1 or not self.background.shape[1]:
            return None
        y, usual = (
            self.outcomes[:, 0],
            np.column_stack([np.ones(len(self.outcomes)), self.background]),
        )
        terms = np.column_stack([usual, self.step_counts])
        weights = np.linalg.lstsq(terms, y)[0]
        mean, departure = usual @ weights[: usual.shape[1]], np.abs(y - terms @ weights)
        if mean.std() < MIN_GROWTH * departure.mean() or not departure.mean() > 0:
            return None
        slope = np.cov(mean, departure)[0, 1] / mean.var(ddof=1)
        return (1 + slope * (mean - mean.mean()) / departure.mean()).clip(0.3, 3)

    def refit(self, *terms: np.ndarray) -> WithinHosts:
        """The regression on these terms and the background."""
        design = np.column_stack([*terms, self.background])
        return WithinHosts(self.series, design, self.outcomes, self.memory)

    @cached_property
    def course_effects(self) -> np.ndarray:
        """(N, K) what all of a host's courses together add to each sample."""
        return self.step_counts @ self.fit.coefficients[: len(self.timeline.steps)]

    @cached_property
    def departures(self) -> np.ndarray:
        """(N, K) each sample less what its host would have had at that age without a course."""
        background = self.background @ self.fit.coefficients[len(self.timeline.steps) :]
        unexplained = self.outcomes - self.course_effects - background
        return self.series.centred(unexplained) + self.course_effects

    @cached_property
    def steps(self) -> Estimates:
        return self.fit.estimate(np.eye(len(self.timeline.steps)))

    def windows(self, courses: pd.Series | None = None) -> pd.DataFrame:
        """A row an outcome and window; of all courses, or those whose pairs are marked true."""
        timeline, fit = self.timeline, self.fit
        if courses is not None:
            timeline, others = timeline.of_pairs(courses), timeline.of_pairs(~courses)
            fit = self.refit(timeline.counts(timeline.steps), others.counts(others.steps))
        weights = np.array([timeline.shares_of_steps(span) for span in timeline.windows])
        return self._qualified(fit.estimate(weights), timeline, timeline.windows)

    def curve(self) -> pd.DataFrame:
        """A row an outcome and step. A trend voids it only if that rivals its deepest point."""
        deepest = np.nan_to_num(np.abs(self.steps.value)).max(axis=0)
        return self._qualified(self.steps, self.timeline, self.timeline.steps, deepest)

    def before(self) -> pd.DataFrame:
        """The window before a course, against all earlier time: a check, in a model of its own."""
        spans = [self.timeline.before]
        fit = self.refit(self.timeline.counts(spans), self.step_counts)
        return self._qualified(fit.estimate(np.eye(1)), self.timeline, spans)

    def plain(self) -> pd.DataFrame:
        """Least squares on the windows alone, a level for each host and a spline of age."""
        timeline = self.timeline
        terms = [timeline.counts(timeline.windows)]
        if timeline.is_controlled:
            terms.append(age_terms(timeline.samples["age_days"], PLAIN_AGE_TERMS))
        fit = WithinHosts(
            HostSeries.of(timeline.samples), np.column_stack(terms), self.outcomes, Memory()
        )
        estimates = fit.estimate(np.eye(len(timeline.windows)))
        return self._qualified(estimates, timeline, timeline.windows)

    @cached_property
    def baseline_slope(self) -> Estimates | None:
        """The change a day within hosts before any course; None if no host has two such samples."""
        samples = self.timeline.samples
        early = (samples["exposure_count"] == 0).to_numpy()
        if not samples["host_id"][early].duplicated().any():
            return None
        series = HostSeries.of(samples[early])
        fit = WithinHosts(series, series.age[:, None], self.outcomes[early], self.memory)
        return fit.estimate(np.eye(1))

    def _qualified(
        self,
        estimates: Estimates,
        timeline: Timeline,
        spans: list[Span],
        size: np.ndarray | None = None,
    ) -> pd.DataFrame:
        """The estimates as a table, less all that the design cannot support, with a `note` why.

        `size` (K,) is the change that a trend is held against; by default each estimate itself.
        """
        size = np.abs(estimates.value) if size is None else size
        described = pd.DataFrame(
            [self._describe(timeline, span) for span in spans],
            columns=["from_days", "to_days", "days", "n_courses", "n_hosts", "controlled"],
        )
        rows = estimates.table(described)
        rows["expected"] = np.ravel([self._expected(timeline, span) for span in spans], order="F")
        is_after = rows["from_days"] >= 0
        is_controlled = self.timeline.is_controlled
        reasons = {
            NO_SAMPLES: rows["n_hosts"] == 0,
            NO_BASELINE: rows["effect"].isna(),
            NO_CONTROLS: is_after & is_controlled & (rows.pop("controlled") < MIN_CONTROLLED_SHARE),
            TRENDS: is_after & (self._drift(timeline, spans) > TOLERATED_DRIFT * size).T.ravel(),
            TOO_FEW: rows["n_hosts"] < MIN_HOSTS,
            BEFORE_AFTER: is_after & (not is_controlled),
        }
        rows["note"] = pd.Series(np.select(list(reasons.values()), list(reasons), ""), dtype=str)
        rows.loc[rows["note"].isin([NO_SAMPLES, NO_CONTROLS, TRENDS]), NUMBERS] = np.nan
        rows.loc[rows["note"] == TOO_FEW, NUMBERS[1:]] = np.nan
        return rows.assign(note=rows["note"].where(rows["note"] != ""))

    def _describe(self, timeline: Timeline, span: Span) -> tuple[float, ...]:
        since = timeline.pairs["since"][timeline.is_within(span)]
        end = span[1] if np.isfinite(span[1]) else since.max()
        sizes = timeline.sizes(span).values()
        return span[0], end, since.mean(), *sizes, self.timeline.controlled_share(span)

    def _expected(self, timeline: Timeline, span: Span) -> np.ndarray:
        """(K,) the mean that a span's samples would have had without any course."""
        rows = timeline.rows_within(span)
        return (self.outcomes[rows] - self.course_effects[rows]).sum(axis=0) / max(len(rows), 1)

    def _drift(self, timeline: Timeline, spans: list[Span]) -> np.ndarray:
        """(spans, K) how far a clear trend of the baseline would carry, where no controls say."""
        if self.timeline.is_controlled or (slope := self.baseline_slope) is None:
            return np.zeros((len(spans), self.outcomes.shape[1]))
        samples = timeline.samples
        baseline_age = samples["age_days"].where(samples["exposure_count"] == 0)
        elapsed = samples["age_days"] - baseline_age.groupby(samples["host_id"]).transform("mean")
        days = np.array([elapsed.iloc[timeline.rows_within(span)].mean() for span in spans])
        return np.abs(slope.value * (slope.p < LEVEL) * days[:, None])
