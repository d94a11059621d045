"""Metrics of binary predictions, for many sets of predictions at once along the leading axes.

scikit-learn gives the same F1 and MCC one set at a time: 2.5 s for a thousand sets against 1 ms
here, and the permutation tests need 60,000.
"""

import numpy as np


def _confusion(truth: np.ndarray, predicted: np.ndarray) -> tuple[np.ndarray, ...]:
    hits = (truth & predicted).sum(axis=-1).astype(float)
    false_alarms = predicted.sum(axis=-1) - hits
    misses = truth.sum(axis=-1) - hits
    return hits, false_alarms, misses, truth.shape[-1] - hits - false_alarms - misses


def macro_f1(truth: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    hits, false_alarms, misses, rejections = _confusion(truth, predicted)
    errors = false_alarms + misses
    return hits / np.maximum(2 * hits + errors, 1) + rejections / np.maximum(
        2 * rejections + errors, 1
    )


def mcc(truth: np.ndarray, predicted: np.ndarray) -> np.ndarray:
    """Matthews' correlation; 0 where it is undefined."""
    hits, false_alarms, misses, rejections = _confusion(truth, predicted)
    margins = (
        (hits + false_alarms)
        * (hits + misses)
        * (rejections + false_alarms)
        * (rejections + misses)
    )
    return (hits * rejections - false_alarms * misses) / np.sqrt(np.maximum(margins, 1))


def auc(truth: np.ndarray, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Area under the ROC curve of the values present, for each column of `weights` (N, R)."""
    weights = weights * ~np.isnan(values)[:, None]
    _, rank = np.unique(values, return_inverse=True)
    positives, negatives = np.zeros((2, rank.max() + 1, weights.shape[1]))
    np.add.at(positives, rank[truth], weights[truth])
    np.add.at(negatives, rank[~truth], weights[~truth])
    beaten = negatives.cumsum(axis=0) - negatives / 2
    pairs = positives.sum(axis=0) * negatives.sum(axis=0)
    return (positives * beaten).sum(axis=0) / np.where(pairs > 0, pairs, np.nan)
