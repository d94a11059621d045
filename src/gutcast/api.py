"""The public Python interface: fit, save, load and score."""

import logging
from pathlib import Path
from typing import Any

import pandas as pd

from gutcast.cohort.build import build_cohort
from gutcast.config import parse_config
from gutcast.scoring.model import CalibratedModel, fit_model
from gutcast.scoring.new_hosts import score_new_hosts
from gutcast.scoring.storage import load_model, save_model

log = logging.getLogger(__name__)


class Model:
    """A trained and calibrated model. Get one from `fit` or `load`."""

    def __init__(self, calibrated: CalibratedModel) -> None:
        self._calibrated = calibrated

    def __repr__(self) -> str:
        return f"<gutcast.Model {self._calibrated.settings.preset} of {', '.join(self.targets)}>"

    @property
    def targets(self) -> list[str]:
        return list(self._calibrated.encoding.targets)

    def score(
        self,
        samples: str | Path | pd.DataFrame,
        exposures: str | Path | pd.DataFrame | None = None,
        **reading: Any,
    ) -> pd.DataFrame:
        """Score any hosts, even one sample; the result has the columns of `scores.tsv`.

        `reading` may give the config keys `columns`, `course_columns` and `cohort` for these
        tables. Samples that cannot be scored, unseen covariate levels and ages outside the
        training range are warnings of the `gutcast` logger.
        """
        scores, dropped = score_new_hosts(self._calibrated, samples, exposures, reading)
        _warn_of(dropped)
        return scores

    def save(self, folder: str | Path) -> None:
        """Write a model folder, as the workflow does. It may replace an earlier model only."""
        save_model(self._calibrated, folder)


def fit(
    samples: str | Path | pd.DataFrame,
    exposures: str | Path | pd.DataFrame | None = None,
    **settings: Any,
) -> Model:
    """Train on the unexposed hosts of a cohort. `settings` are keys of the config.

    Raises `InputError`, naming every problem, if the tables or settings cannot be used.
    """
    config = parse_config(settings, "settings")
    cohort = build_cohort(samples, exposures, config)
    _warn_of(cohort.dropped)
    return Model(fit_model(cohort.samples, config))


def load(folder: str | Path) -> Model:
    """Read a model folder. Raises `InputError` if it is damaged, or from a newer gutcast."""
    return Model(load_model(folder))


def _warn_of(dropped: pd.DataFrame) -> None:
    for reason, samples in dropped.groupby("reason")["sample_id"]:
        log.warning("Dropped (%s): %s", reason, ", ".join(samples))
