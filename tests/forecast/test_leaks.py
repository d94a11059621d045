"""What a forecast must not depend on, for every forecaster."""

import numpy as np
import pandas as pd
import pytest

import cohorts
from gutcast.scoring.model import fit_model
from gutcast.scoring.scores import score_samples

PAPER = {
    "preset": "paper",
    "epochs": 2,
    "pretraining_steps": 5,
    "state_size": 40,
    "ode_layers": [16],
    "step_days": 30,
}
MODELS = cohorts.QUICK_MODELS | {"paper": PAPER}
FORECAST = ["mean", "sd", "scaling_factor"]
TARGETS = ["faith_pd", "second"]


def tables():
    samples, courses = cohorts.tables(24)
    rng = np.random.default_rng(0)
    second = samples["faith_pd"] * rng.lognormal(0, 0.2, len(samples))
    return samples.assign(second=second.mask(rng.random(len(samples)) < 0.2)), courses


@pytest.fixture(scope="module", params=MODELS)
def run(request):
    adjust_for = [] if request.param == "paper" else ["sampling_depth"]
    config = cohorts.config(
        model=MODELS[request.param],
        targets=TARGETS,
        adjust_for=adjust_for,
        annotations=["sampling_depth"],
    )
    return cohorts.analyse(*tables(), config)


def forecasts(model, samples):
    return score_samples(model, samples).set_index(["sample_id", "target", "cutoff"])[FORECAST]


def unchanged(run, samples, ids, cutoff=None):
    """Whether the forecasts of the samples `ids` stay as they were."""
    model, scored = run
    old, new = forecasts(model, scored.samples), forecasts(model, samples)
    rows = old.index.get_level_values("sample_id").isin(ids)
    if cutoff is not None:
        rows &= old.index.get_level_values("cutoff") == cutoff
    assert rows.any()
    tolerance = 1e-4 if model.settings.preset == "paper" else 1e-10  # single against double
    return np.allclose(old[rows], new.loc[old.index[rows]], rtol=tolerance, atol=0)


def disturb(samples, rows, covariates=True):
    samples = samples.copy()
    samples.loc[rows, TARGETS] *= 0.4
    if covariates:
        samples.loc[rows, "diet_milk"] = np.where(samples["diet_milk"][rows] == "bd", "fd", "bd")
    return samples


@pytest.mark.parametrize("position", [0, 3])
def test_own_and_later_samples(run, position):
    samples = run[1].samples
    rank = samples.groupby("host_id").cumcount()
    changed = disturb(samples, rank >= position)
    changed.loc[rank > position, ["age_days", "sampling_depth"]] += 500
    assert unchanged(run, changed, samples["sample_id"][rank <= position])


def test_earlier_samples_do_matter(run):
    samples = run[1].samples
    rank = samples.groupby("host_id").cumcount()
    assert not unchanged(run, disturb(samples, rank == 0), samples["sample_id"][rank == 1])


@pytest.mark.parametrize("n", [1, 2])
def test_targets_after_the_cutoff(run, n):
    samples = run[1].samples
    changed = disturb(samples, samples["exposure_count"] >= n, covariates=False)
    assert unchanged(run, changed, samples["sample_id"], cutoff=n)


def test_other_hosts(run):
    samples = run[1].samples
    for host in samples["host_id"].unique()[:3]:
        alone = samples[samples["host_id"] == host]
        assert unchanged(run, alone, alone["sample_id"])


def test_row_order(run):
    samples = run[1].samples
    assert unchanged(run, samples.sample(frac=1, random_state=1), samples["sample_id"])


def test_exposed_hosts_never_affect_the_model(run):
    model, scored = run
    samples, courses = tables()
    exposed = samples["host_id"].isin(scored.samples["host_id"][scored.samples["host_exposed"]])
    samples = disturb(samples, exposed).sample(frac=1, random_state=2)
    samples.loc[exposed, ["delivery_mode", "sampling_depth", "age_days"]] = pd.DataFrame(
        {"delivery_mode": "unheard of", "sampling_depth": 5, "age_days": samples["age_days"] + 900}
    )
    again, _ = cohorts.analyse(samples, courses, scored.config)
    assert (again.encoding, again.calibration.shapes) == (model.encoding, model.calibration.shapes)
    scalings = again.calibration.scaling, model.calibration.scaling
    pd.testing.assert_frame_equal(*scalings, check_exact=True)
    for name, array in model.forecaster.arrays().items():
        np.testing.assert_array_equal(again.forecaster.arrays()[name], array)


@pytest.mark.parametrize("preset", cohorts.QUICK_MODELS)
@pytest.mark.parametrize(
    "cohort", [{}, {"train_on": "before_first_course"}, {"washout_days": 60}], ids=str
)
def test_no_host_is_forecast_by_a_model_that_learnt_from_its_family(preset, cohort):
    samples, courses = tables()
    samples["family_id"] = "f" + (samples.groupby("host_id").ngroup() // 2).astype(str)
    model = MODELS[preset] | ({"patience": 1} if preset == "compact" else {})
    config = cohorts.config(model=model, targets=TARGETS, cohort=cohort)
    model, scored = cohorts.analyse(samples, courses, config)
    reference = scored.samples[scored.samples["split"] != "test"]
    family = reference.groupby("family_id")["host_exposed"].sum().idxmax()
    relatives = reference["host_id"][reference["family_id"] == family]
    changed = disturb(scored.samples, scored.samples["family_id"] == family, covariates=False)
    means = [forecasts(one, scored.samples)["mean"] for one in (model, fit_model(changed, config))]
    same = (means[0] == means[1]).groupby("sample_id").all()
    own = same.index.isin(scored.samples["sample_id"][scored.samples["host_id"].isin(relatives)])
    assert same[own].all()
    assert same[~own].mean() < 0.5
