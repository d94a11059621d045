"""The words that suit a study, for its figures and its report."""

import re
from collections.abc import Mapping

from gutcast.config.cohort import AGE_COLUMNS
from gutcast.config.root import Config

KNOWN_LABELS = {
    "faith_pd": "Faith PD",
    "shannon": "Shannon diversity",
    "observed_features": "Richness",
    "richness": "Richness",
    "microbiota_age": "Microbiota age",
    "microbiota_age_z": "Microbiota age z-score",
    "sampling_depth": "Read depth",
}
DETECTORS = {
    "loss_score": "Loss score",
    "gain_score": "Gain score",
    "bray_curtis": "Bray-Curtis distance to the previous sample",
    "jaccard": "Jaccard distance to the previous sample",
    "microbiota_age_z": "Low microbiota age for the host's age",
    "age": "Time alone",
    "gap": "Days since the previous sample alone",
}


def labels_of(config: Config) -> dict[str, str]:
    """By variable, and for `time` and `host`; `exposure` is there only if the user named it."""
    headers = [header for name, header in config.columns.items() if name in AGE_COLUMNS]
    is_age = all(re.search(r"age|life|birth|dol", header, re.IGNORECASE) for header in headers)
    time = "Age" if is_age and "visit" not in config.columns else "Day of study"
    return KNOWN_LABELS | {"time": time, "host": "host"} | config.labels


def time_axis(label: str, unit: str) -> str:
    """`Age (months)`; or `Week of study` for the label `Day of study`."""
    named = re.fullmatch(r"(?:day|week|month)s? (of .+)", label, re.IGNORECASE)
    return f"{unit.removesuffix('s').capitalize()} {named[1]}" if named else f"{label} ({unit})"


def detector_name(detector: str, labels: Mapping[str, str]) -> str:
    """The words for a row of `prediction/detection.tsv`."""
    target = detector.removesuffix("_score")
    return DETECTORS.get(detector, f"Score of {labels.get(target, target)}")


def taxon_name(taxon: str) -> str:
    """`g__Clostridium_innocuum_group` as it is written in a sentence."""
    return re.sub(r"_+", " ", re.sub(r"^[a-z]__", "", taxon)).strip() or taxon
