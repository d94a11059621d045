"""Settings of scaling factors, scores and cross-validation."""

from typing import Literal

from pydantic import Field

from gutcast.config.base import Section


class Scaling(Section):
    """Factors that widen forecasts as the time since the last known target grows."""

    window_days: int = Field(60, ge=1, description="Half-width of the window of z-scores.")
    from_days: int = Field(60, ge=0, description="Shorter gaps are not scaled.")
    smoothing_days: int = Field(10, ge=1, description="Length of the trailing mean.")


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
    horizons_days: list[float] = Field(
        [91.3, 182.6, 365.2], description="How far ahead to forecast, besides one step."
    )
    baselines: list[Literal["gaussian_process", "no_history"]] = Field(
        ["gaussian_process", "no_history"],
        description="Compared with `model`, given the same inputs and family.",
    )
