"""Trains both detectors for one kind of anomaly and evaluates them on unseen paths."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from gutcast.config.synthetic import KINDS_OF_ANOMALY, Synthetic
from gutcast.synthetic.datasets import labelled_sets
from gutcast.synthetic.paper_detector import PaperDetector, fit_paper_detector
from gutcast.synthetic.process import TIME, Process
from gutcast.synthetic.residuals import FEASIBLE, true_forecasts, z_scores
from gutcast.synthetic.tuned_detector import TunedDetector, fit_tuned_detector

CHUNK_PATHS = 500
UPWARD = "drift_up"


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
    process: Process, anomaly: str, settings: Synthetic, z: Mapping[str, Mapping[str, np.ndarray]]
) -> Detection:
    """`z` holds the z-scores of `labelled_sets`, for clean paths and each kind of the anomaly."""
    sets = {kind: labelled_sets(process, kind, settings) for kind in KINDS_OF_ANOMALY[anomaly]}
    # The published detector trains on the published paths. It sees only |z|, and so no direction.
    published = z[anomaly]["detector"], sets[anomaly]["detector"].anomalous
    aligned = np.concatenate([z[kind]["detector"] * (-1 if kind == UPWARD else 1) for kind in sets])
    anomalous = np.concatenate([own["detector"].anomalous for own in sets.values()])
    detectors: dict[str, PaperDetector | TunedDetector] = {
        "paper": fit_paper_detector(*published, settings.causal, process.rng(f"batches {anomaly}")),
        "tuned": fit_tuned_detector(aligned, anomalous, settings.causal),
    }
    metrics, weights, examples = [], [], []
    for name, detector in detectors.items():
        false_alarms = _probability(detector, z["clean"]["evaluation"]) > detector.threshold
        threshold = {"threshold": detector.threshold}
        learnt = detector.weight_table().to_dict("list")
        weights.append(pd.DataFrame({"detector": name, "anomaly": anomaly} | learnt))
        for kind, own in sets.items():
            key = {"detector": name, "anomaly": kind}
            values, labels = (part[:, FEASIBLE] for part in own["evaluation"])
            probability = _probability(detector, z[kind]["evaluation"])
            flagged = probability > detector.threshold
            rates = classification(flagged, labels) | {"fpr": false_alarms.mean()}
            metrics.append(key | rates | threshold)
            shown = labels.any(axis=1).argmax()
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
