"""From a sample table to the numbers that forecasters take."""

import numpy as np
import pandas as pd
from pydantic import BaseModel

from gutcast.config.cohort import TableSettings
from gutcast.errors import InputError, some_of
from gutcast.forecast.paths import Paths

MISSING_LEVEL = ""
# Beyond this many standard deviations a numeric input says no more, and must not derail a forecast.
CLIP = 4.0


def _levels_of(values: pd.Series) -> pd.Series:
    return values.astype(object).where(values.notna(), MISSING_LEVEL).map(str).str.casefold()


class Category(BaseModel):
    """One-hot. Missing is a level of its own; an unseen level is all zeros."""

    name: str
    levels: list[str]

    def encode(self, values: pd.Series) -> np.ndarray:
        return (_levels_of(values).to_numpy()[:, None] == np.array(self.levels)).astype(float)

    def novelty(self, values: pd.Series) -> str | None:
        unseen = sorted(set(_levels_of(values)) - set(self.levels))
        if not unseen:
            return None
        known = some_of((level or "missing" for level in self.levels), 10)
        return (
            f"{self.name}: {some_of(repr(level or 'missing') for level in unseen)} did not occur "
            f"in training and is treated as none of the known levels ({known})."
        )


class Number(BaseModel):
    """Standardised, after a logarithm if that makes it less skewed, as it does read depth."""

    name: str
    log: bool
    mean: float
    sd: float
    flag_missing: bool

    @classmethod
    def learn(cls, name: str, values: pd.Series) -> "Number":
        known = values.dropna()
        log = bool(known.min() > 0 and abs(np.log(known).skew()) < abs(known.skew()) - 1e-9)
        known = np.log(known) if log else known
        sd = float(known.std(ddof=0)) or 1.0
        missing = bool(values.isna().any())
        return cls(name=name, log=log, mean=float(known.mean()), sd=sd, flag_missing=missing)

    def _standardise(self, values: pd.Series) -> np.ndarray:
        if not (pd.api.types.is_numeric_dtype(values) or values.isna().all()):
            raise InputError(
                f"Column {self.name!r} holds text such as {values.dropna().iloc[0]!r}, but the "
                "model was trained on numbers. Correct it, or write NA if unknown."
            )
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
        numbers = np.log(np.maximum(numbers, 1e-300)) if self.log else numbers
        return (numbers - self.mean) / self.sd

    def encode(self, values: pd.Series) -> np.ndarray:
        standard = self._standardise(values).clip(-CLIP, CLIP)
        flag = [np.isnan(standard)] if self.flag_missing else []
        return np.stack([np.nan_to_num(standard), *flag], axis=1)

    def novelty(self, values: pd.Series) -> str | None:
        far = int((np.abs(self._standardise(values)) > 2 * CLIP).sum())
        return f"{self.name}: {far} values lie far outside those seen in training." if far else None


class Encoding(BaseModel):
    targets: list[str]
    covariates: list[Category | Number]
    adjusters: list[Category | Number]
    age_range: tuple[float, float]

    @classmethod
    def learn(cls, reference: pd.DataFrame, settings: TableSettings) -> "Encoding":
        def learn_one(name: str) -> Category | Number:
            values = reference[name]
            if values.dtype.kind in "iuf" and values.notna().any():
                return Number.learn(name, values)
            return Category(name=name, levels=sorted(set(_levels_of(values))))

        return cls(
            targets=settings.targets,
            covariates=[learn_one(name) for name in settings.covariates],
            adjusters=[learn_one(name) for name in settings.adjust_for],
            age_range=(reference["age_days"].min(), reference["age_days"].max()),
        )

    def paths(self, samples: pd.DataFrame) -> tuple[Paths, np.ndarray]:
        """One path a host, and (P, L) the position in `samples` of each cell, -1 in the padding."""
        hosts, _ = pd.factorize(samples["host_id"], sort=True)
        age = samples["age_days"].to_numpy(dtype=float)
        order = np.lexsort((age, hosts))
        length = np.bincount(hosts)
        is_sample = np.arange(length.max()) < length[:, None]
        rows = np.full(is_sample.shape, -1)
        rows[is_sample] = order

        def padded(columns: list[np.ndarray], fill: float) -> np.ndarray:
            values = np.concatenate([np.empty((len(samples), 0)), *columns], axis=1)
            return np.where(is_sample[..., None], values[rows], fill)

        paths = Paths(
            age=np.fmax.accumulate(np.where(is_sample, age[rows], np.nan), axis=1),
            length=length,
            targets=padded([samples[self.targets].to_numpy(dtype=float)], np.nan),
            covariates=padded([v.encode(samples[v.name]) for v in self.covariates], 0),
            adjusters=padded([v.encode(samples[v.name]) for v in self.adjusters], 0),
        )
        return paths, rows

    def novelties(self, samples: pd.DataFrame) -> list[str]:
        """What these samples hold that training never showed."""
        found = [v.novelty(samples[v.name]) for v in (*self.covariates, *self.adjusters)]
        first, last = self.age_range
        outside = samples["sample_id"][~samples["age_days"].between(first, last)]
        if len(outside):
            found.append(
                f"age: {len(outside)} samples lie outside the training range of {first:g} to "
                f"{last:g} days, so their forecasts extrapolate: {some_of(outside)}."
            )
        return [message for message in found if message]
