"""Trains both detectors for one kind of anomaly and evaluates them on unseen paths."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from gutcast.config.synthetic import Synthetic
from gutcast.synthetic.datasets import labelled_sets
from gutcast.synthetic.paper_detector import PaperDetector, fit_paper_detector
from gutcast.synthetic.process import TIME, Process
from gutcast.synthetic.residuals import FEASIBLE, true_forecasts, z_scores
from gutcast.synthetic.tuned_detector import TunedDetector, fit_tuned_detector

CHUNK_PATHS = 500


class Detection(NamedTuple):
    metrics: pd.DataFrame
    weights: pd.DataFrame
    example: pd.DataFrame


def true_residuals(process: Process, kind: str, settings: Synthetic) -> dict[str, np.ndarray]:
    """The z-scores of `labelled_sets` that a perfect forecaster would give."""
    return {
        purpose: z_scores(paths.values, true_forecasts(paths.values, process))
        for purpose, paths in labelled_sets(process, kind, settings).items()
    }


def detect(
    process: Process,
    anomaly: str,
    settings: Synthetic,
    z: Mapping[str, np.ndarray],
    clean_z: np.ndarray,
) -> Detection:
    """`z` holds the z-scores of the anomaly's `labelled_sets`; `clean_z` those of clean paths."""
    sets = labelled_sets(process, anomaly, settings)
    training = z["detector"], sets["detector"].anomalous, settings.causal
    detectors: dict[str, PaperDetector | TunedDetector] = {
        "paper": fit_paper_detector(*training, process.rng(f"batches {anomaly}")),
        "tuned": fit_tuned_detector(*training),
    }
    values, labels = (part[:, FEASIBLE] for part in sets["evaluation"])
    shown = labels.any(axis=1).argmax()
    metrics, weights, examples = [], [], []
    for name, detector in detectors.items():
        key = {"detector": name, "anomaly": anomaly}
        probability = _probability(detector, z["evaluation"])
        flagged = probability > detector.threshold
        false_alarms = np.mean(_probability(detector, clean_z) > detector.threshold)
        threshold = {"threshold": detector.threshold}
        metrics.append(key | classification(flagged, labels) | {"fpr": false_alarms} | threshold)
        weights.append(pd.DataFrame(key | detector.weight_table().to_dict("list")))
        path = {"time": TIME[FEASIBLE], "value": values[shown], "anomalous": labels[shown]}
        verdict = {"probability": probability[shown], "flagged": flagged[shown]}
        examples.append(pd.DataFrame(key | path | verdict | threshold))
    return Detection(pd.DataFrame(metrics), pd.concat(weights), pd.concat(examples))


def _probability(detector: PaperDetector | TunedDetector, z: np.ndarray) -> np.ndarray:
    chunks = np.split(z, range(CHUNK_PATHS, len(z), CHUNK_PATHS))
    return np.concatenate([detector.probability(chunk) for chunk in chunks])


def classification(flagged: np.ndarray, labels: np.ndarray) -> dict[str, float]:
    """Precision, recall and F1 of the anomalous label, and the F1 micro-averaged over both labels.

    With one label a point, that average is the share of points judged correctly.
    """
    hits, alarms, anomalies = (int(part.sum()) for part in (flagged & labels, flagged, labels))
    return {
        "precision": hits / alarms if alarms else np.nan,
        "recall": hits / anomalies if anomalies else np.nan,
        "f1": 2 * hits / (alarms + anomalies) if alarms + anomalies else np.nan,
        "micro_f1": float(np.mean(flagged == labels)),
    }
