"""Settings of the `robustness` target."""

from typing import Any

from pydantic import Field, field_validator

from gutcast.config.base import Section, check_file_name
from gutcast.config.cohort import TableSettings
from gutcast.units import DAYS_PER_MONTH

ANALYSIS_KEYS = (*TableSettings.model_fields, "model", "scoring", "statistics", "prediction")


class Robustness(Section):
    """Reruns of the analysis with one choice changed."""

    seeds: list[int] = Field([1, 2, 3], description="Further seeds, each with its own split.")
    variants: dict[str, dict[str, Any]] = Field(
        {
            "gaussian_process": {"model": {"preset": "gaussian_process"}},
            "courses_earlier": {"cohort": {"shift_courses_days": -DAYS_PER_MONTH / 2}},
            "courses_later": {"cohort": {"shift_courses_days": DAYS_PER_MONTH / 2}},
        },
        description="Name → the keys of this config to change.",
    )

    @field_validator("variants")
    @classmethod
    def _change_only_the_analysis(cls, variants: dict[str, Any]) -> dict[str, Any]:
        for name, changes in variants.items():
            check_file_name(name)
            if fixed := sorted(set(changes) - set(ANALYSIS_KEYS)):
                raise ValueError(
                    f"`{name}` cannot change `{fixed[0]}`; only {', '.join(ANALYSIS_KEYS)}"
                )
        return variants

    @property
    def changes(self) -> dict[str, dict[str, Any]]:
        """By variant; `main` is the analysis as configured."""
        seeds = {f"seed_{seed}": {"seed": seed} for seed in self.seeds}
        return {"main": {}, **seeds, **self.variants}
