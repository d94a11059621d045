"""Cohorts of three designs whose true response is known. No value in them is real.

The target is a growth curve times a host's level, a slow fluctuation and heavy-tailed noise. Hosts
that get courses lie 4 % lower at all times, as in DIABIMMUNE, or in every other cohort 4 % higher.
Comparing between hosts thus misleads, and a biased method gains no power from its bias.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gutcast.studies.demo import stack_hosts

CRASHING_SHARE = 0.25


@dataclass(frozen=True)
class Design:
    hosts: int
    gap_days: float
    last_day: float
    attendance: float
    further_courses: float  # mean, beyond an exposed host's first
    memory_days: float
    half_life_days: float
    effect: float  # mean share lost at first; chosen so that no test is sure to find it


DESIGNS = {
    "monthly": Design(280, 30.4, 1000, 0.35, 2.0, 120, 30, 0.04),
    "daily": Design(24, 1, 90, 0.8, 0.4, 6, 5, 0.08),
    "small": Design(30, 30.4, 730, 0.8, 1.5, 120, 30, 0.09),
}


def offset_of(seed: int) -> float:
    return 0.04 if seed % 2 else -0.04


def simulate(
    design: Design, effect: float, pattern: str, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Samples with the `healthy` value that each would have had, and courses.

    The `pattern` is `uniform`; `crashes`, where a quarter of the courses do four times the mean
    harm and the others none; or `both ways`, where courses raise as often as they lower.
    """
    rng = np.random.default_rng(seed)
    samples, courses = [], []
    for host in range(design.hosts):
        visits = np.arange(design.gap_days, design.last_day, design.gap_days)
        visits = np.rint(visits + rng.uniform(-0.4, 0.4, len(visits)) * design.gap_days)
        age = visits[rng.random(len(visits)) < design.attendance]
        count = (host % 5 < 3) * (1 + rng.poisson(design.further_courses))
        starts = np.unique(np.rint(rng.uniform(0.1, 0.9, count) * design.last_day))
        luck = rng.random(len(starts))
        crash = (luck < CRASHING_SHARE) / CRASHING_SHARE
        harm = (
            effect * {"uniform": 1, "crashes": crash, "both ways": 2 * np.sign(luck - 0.5)}[pattern]
        )
        since = age[:, None] - starts
        lost = (since >= 0) * harm * 0.5 ** (np.abs(since) / design.half_life_days)
        healthy = _healthy(age, design, rng) * (1 + offset_of(seed) * (count > 0))
        observed = {"healthy": healthy, "faith_pd": healthy * (1 - lost).prod(axis=1)}
        samples.append({"host_id": np.full(len(age), f"h{host}"), "age_days": age, **observed})
        courses.append({"host_id": np.full(len(starts), f"h{host}"), "start_age_days": starts})
    table = stack_hosts(samples)
    return table.assign(sample_id=table.index.astype(str)), stack_hosts(courses)


def _healthy(age: np.ndarray, design: Design, rng: np.random.Generator) -> np.ndarray:
    fluctuation = rng.normal(size=len(age))
    for i, kept in enumerate(np.exp(-np.diff(age) / design.memory_days), start=1):
        fluctuation[i] = kept * fluctuation[i - 1] + np.sqrt(1 - kept**2) * fluctuation[i]
    growth = 9 + 19 * age**1.6 / (age**1.6 + (0.42 * design.last_day) ** 1.6)
    noise = rng.normal(0, 0.1) + 0.11 * fluctuation + 0.09 * rng.standard_t(8, len(age))
    return growth * np.exp(noise)
