"""Settings of scaling factors, scores and cross-validation."""

from typing import Literal

from pydantic import Field

from gutcast.config.base import Section


class Scaling(Section):
    """Factors that widen forecasts as the time since the last known target grows."""

    window_days: float | None = Field(
        None,
        gt=0,
        description="Half-width of the window of z-scores. Default: 60 for monthly samples, and "
        "in proportion to the usual gap between samples otherwise.",
    )
    from_days: float | None = Field(
        None, ge=0, description="Shorter gaps are not scaled. Default: 60, or in proportion."
    )
    smoothing_days: float | None = Field(
        None, gt=0, description="Length of the trailing mean. Default: 10, or in proportion."
    )

    def in_days(self, pace: float = 1.0) -> tuple[float, float, float]:
        """The three keys; those left open are the paper's, times the cohort's `pace`."""
        return (
            self.window_days or 60 * pace,
            60 * pace if self.from_days is None else self.from_days,
            self.smoothing_days or 10 * pace,
        )

    def at_pace(self, pace: float) -> "Scaling":
        return Scaling(**dict(zip(Scaling.model_fields, self.in_days(pace), strict=True)))


class Scoring(Section):
    """From forecasts to anomaly scores."""

    side: Literal["left", "right", "both"] = Field(
        "left", description="Which departures count: low values, high values or either."
    )
    exposures: int = Field(
        3, ge=0, le=25, description="Scores 1 to n are computed, and as many courses tested."
    )
    scaling: Scaling = Scaling()


class CrossValidation(Section):
    """The `crossvalidation` target: forecasters compared on held-out reference hosts."""

    folds: int = Field(5, ge=2, le=20, description="Folds of hosts, or of families.")
    horizons_days: list[float] | None = Field(
        None,
        description="How far ahead to forecast, besides one step. Default: 3, 6 and 12 months for "
        "monthly samples, and as many usual gaps between samples otherwise.",
    )
    baselines: list[Literal["gaussian_process", "no_history"]] = Field(
        ["gaussian_process", "no_history"],
        description="Compared with `model`, given the same inputs and family.",
    )

    def horizons_at(self, pace: float) -> list[float]:
        if self.horizons_days is None:
            return [days * pace for days in (91.3, 182.6, 365.2)]
        return self.horizons_days
