"""Both detectors, on the true moments."""

from itertools import product

import numpy as np
import pytest
import torch
from scipy import special, stats
from sklearn import metrics

from gutcast.config.synthetic import Synthetic
from gutcast.synthetic import paper_detector, tuned_detector
from gutcast.synthetic.detection import classification, detect, true_residuals
from gutcast.synthetic.paper_detector import PaperDetector, fit_paper_detector
from gutcast.synthetic.process import Process
from gutcast.synthetic.residuals import FEASIBLE, true_forecasts, two_sided_scores, z_scores
from gutcast.synthetic.tuned_detector import best_threshold, fit_tuned_detector, pool

PROCESS = Process(398)


def residuals(kind, count, purpose):
    values, anomalous = PROCESS.simulate(kind, count, purpose)
    return z_scores(values, true_forecasts(values, PROCESS)), anomalous


def test_scores_are_two_sided_and_finite_far_out():
    z = np.array([-3, 0, 0.5, 30], np.float32)
    expected = -np.log(2 * stats.norm.sf(np.abs(z.astype(float))))
    np.testing.assert_allclose(two_sided_scores(z), expected, rtol=1e-5, atol=1e-6)
    assert two_sided_scores(np.float32(200)) == pytest.approx(20_000, rel=1e-3)


def test_the_paper_detector_is_the_published_sum():
    z, _ = residuals("clean", 2, "test")
    weights = np.random.default_rng(0).uniform(0, 0.04, (11, 9)).astype(np.float32)
    probability = PaperDetector(weights).probability(z)
    assert probability.shape == (2, 371)
    for point in (25, 200, 395):
        total = np.sum(weights * two_sided_scores(z[1, point - 5 : point + 6]))
        assert probability[1, point - 25] == pytest.approx(special.expit(total - 2), rel=1e-5)


def test_the_paper_detector_learns_factorised_weights_that_find_diffusion():
    detector = fit_paper_detector(*residuals("diffusion", 80, "fit"), False, PROCESS.rng("order"))
    assert np.linalg.matrix_rank(special.logit(detector.weights), tol=1e-3) == 1
    z, anomalous = residuals("diffusion", 50, "test")
    assert np.mean((detector.probability(z) > 0.5) == anomalous[:, FEASIBLE]) > 0.9


@pytest.mark.parametrize("causal", [False, True])
def test_pooling_equals_a_sum_over_all_label_sequences(causal):
    scored, enter, stay = np.random.default_rng(0).normal(0, 2, 6), 0.1, 0.7
    chain = np.array([[1 - enter, enter], [1 - stay, stay]])
    sequences = np.array(list(product([0, 1], repeat=6)))
    prior = np.array([1 - stay, enter])[sequences[:, 0]]
    prior = prior * chain[sequences[:, :-1], sequences[:, 1:]].prod(axis=1)
    pooled = pool(torch.tensor(scored[:, None]), torch.tensor([enter, stay]).logit(), causal)
    for point in range(6):
        seen = point + 1 if causal else 6
        weight = prior * np.exp(sequences[:, :seen] @ scored[:seen])
        expected = weight[sequences[:, point] == 1].sum() / weight.sum()
        assert pooled[point].sigmoid().item() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("kind", "least_f1"), [("drift", 0.9), ("spike", 0.95)])
def test_the_tuned_detector_finds_what_the_published_one_cannot(kind, least_f1, monkeypatch):
    monkeypatch.setattr(tuned_detector, "ITERATIONS", 20)
    detector = fit_tuned_detector(*residuals(kind, 150, "fit"), causal=False)
    z, anomalous = residuals(kind, 100, "test")
    flagged = detector.probability(z) > detector.threshold
    assert metrics.f1_score(anomalous[:, FEASIBLE].ravel(), flagged.ravel()) > least_f1
    clean, _ = residuals("clean", 100, "test")
    assert np.mean(detector.probability(clean) > detector.threshold) < 0.02


def test_one_drift_detector_finds_both_directions(monkeypatch):
    monkeypatch.setattr(tuned_detector, "ITERATIONS", 20)
    monkeypatch.setattr(paper_detector, "EPOCHS", 1)
    settings = Synthetic(detector_paths=100, evaluation_paths=100)
    z = {kind: true_residuals(PROCESS, kind, settings) for kind in ("clean", "drift", "drift_up")}
    tuned = detect(PROCESS, "drift", settings, z).metrics.query("detector == 'tuned'")
    assert list(tuned["anomaly"]) == ["drift", "drift_up"]
    assert tuned["f1"].min() > 0.9
    assert tuned["threshold"].nunique() == 1


def test_drift_pulls_a_path_down_and_drift_up_pulls_it_up():
    for kind, sign in (("drift", -1), ("drift_up", 1)):
        z, anomalous = residuals(kind, 20, "test")
        assert sign * z[anomalous][:, 0].mean() > 0.5


def test_the_tuned_detector_judges_a_path_and_its_mirror_image_alike(monkeypatch):
    monkeypatch.setattr(tuned_detector, "ITERATIONS", 3)
    detector = fit_tuned_detector(*residuals("drift", 20, "fit"), causal=False)
    z, _ = residuals("drift", 5, "test")
    assert detector.probability(z).std() > 0.1
    np.testing.assert_allclose(detector.probability(-z), detector.probability(z), atol=1e-5)


@pytest.mark.parametrize("causal", [False, True])
def test_only_causal_detectors_ignore_later_samples(causal, monkeypatch):
    monkeypatch.setattr(tuned_detector, "ITERATIONS", 2)
    monkeypatch.setattr(paper_detector, "EPOCHS", 1)
    training = residuals("noise", 20, "fit")
    values = PROCESS.simulate("clean", 3, "test").values
    changed = values + 0.05 * (np.arange(401) > 200)
    z, changed_z = (z_scores(v, true_forecasts(v, PROCESS)) for v in (values, changed))
    paper = fit_paper_detector(*training, causal, PROCESS.rng("order"))
    for detector in (paper, fit_tuned_detector(*training, causal)):
        same = detector.probability(z) == detector.probability(changed_z)
        assert same[:, : 201 - 25].all() == causal
        assert detector.weight_table()["lag"].max() == 0 or not causal


def test_the_threshold_has_the_best_f1_within_the_false_alarm_limit():
    rng = np.random.default_rng(0)
    for share, shift in [(0.4, 1), (0.02, 4)]:  # the limit binds, and does not
        labels = rng.random(600) < share
        probability = special.expit(rng.normal(shift * labels))
        allowed = [
            probability > t for t in probability if np.mean(probability[~labels] > t) <= 0.02
        ]
        flagged = probability > best_threshold(probability, labels)
        assert flagged[~labels].mean() <= 0.02
        best = max(2 * np.sum(f & labels) / (f.sum() + labels.sum()) for f in allowed)
        assert metrics.f1_score(labels, flagged) == pytest.approx(best)


def test_metrics_equal_scikit_learns():
    labels, flagged = np.random.default_rng(0).random((2, 500)) < [[0.3], [0.5]]
    assert classification(flagged, labels) == pytest.approx(
        {
            "precision": metrics.precision_score(labels, flagged),
            "recall": metrics.recall_score(labels, flagged),
            "f1": metrics.f1_score(labels, flagged),
            "micro_f1": metrics.f1_score(labels, flagged, average="micro"),
        }
    )
    assert np.isnan(classification(flagged & False, labels)["precision"])
