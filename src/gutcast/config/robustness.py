"""Settings of the `robustness` target."""

from typing import Any

from pydantic import Field, field_validator

from gutcast.config.base import Section, check_file_name
from gutcast.units import DAYS_PER_MONTH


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
    def _names_suit_files(cls, variants: dict[str, Any]) -> dict[str, Any]:
        for name in variants:
            check_file_name(name)
        return variants

    @property
    def changes(self) -> dict[str, dict[str, Any]]:
        return {f"seed_{seed}": {"seed": seed} for seed in self.seeds} | self.variants
