"""A model with taxa through the Python interface and `gutcast score`."""

import logging

import pandas as pd
import pytest

import communities
import gutcast
from gutcast.cli import main
from gutcast.files.output import read_output

TARGETS = ["shannon", "microbiota_age_z"]


@pytest.fixture(scope="module")
def study():
    """The sample table, the courses, and the taxa as a table of their own."""
    samples, courses = communities.tables(40)
    taxa = samples.set_index("sample_id").filter(like="g__")
    return samples[["sample_id", "host_id", "age_days"]], courses, taxa.T


@pytest.fixture(scope="module")
def model(study):
    samples, courses, taxa = study
    quick = {"preset": "gaussian_process"}
    return gutcast.fit(samples, courses, taxa=taxa, targets=TARGETS, model=quick)


def test_the_command_gives_what_the_model_gave_before_it_was_stored(model, study, tmp_path):
    samples, _, taxa = study
    model.save(tmp_path / "model")
    samples.to_csv(tmp_path / "samples.csv", index=False)
    taxa.T.to_csv(tmp_path / "taxa.csv")  # the other way round
    files = {
        "model": "model",
        "samples": "samples.csv",
        "taxa": "taxa.csv",
        "output": "new.tsv",
        "report": "new.html",
    }
    assert main(["score", *(f"--{name}={tmp_path / file}" for name, file in files.items())]) == 0
    columns = ["sample_id", "loss_score", "gain_score", "microbiota_age_z"]
    expected = model.score_taxa(samples, taxa)
    pd.testing.assert_frame_equal(
        read_output(tmp_path / "new.taxa.tsv")[columns], expected[columns]
    )
    scores = read_output(tmp_path / "new.tsv").set_index(["target", "sample_id"])["observed"]
    assert list(scores["microbiota_age_z"]) == pytest.approx(list(expected["microbiota_age_z"]))
    assert samples["sample_id"][0] in (tmp_path / "new.html").read_text(encoding="utf-8")


def test_one_host_is_scored_as_it_is_among_many(model, study):
    samples, _, taxa = study
    one = samples[samples["host_id"] == "sim0003"]
    alone, together = model.score(one, taxa=taxa[one["sample_id"]]), model.score(samples, taxa=taxa)
    assert list(alone["score"]) == pytest.approx(
        list(together.query("host_id == 'sim0003'")["score"])
    )


def test_taxa_are_matched_by_name_whatever_their_order_and_spelling(model, study):
    samples, _, taxa = study
    respelt = taxa[::-1].rename(lambda name: name.removeprefix("g__").replace("_", " "))
    pd.testing.assert_frame_equal(
        model.score_taxa(samples, respelt), model.score_taxa(samples, taxa)
    )


def test_unseen_and_lacking_taxa_are_named(model, study, caplog):
    samples, _, taxa = study
    with caplog.at_level(logging.WARNING):
        model.score_taxa(samples, taxa.rename({"g__Sensitive_A": "g__Stranger"}))
    assert "has not seen 1 taxa" in caplog.text and "g__Stranger" in caplog.text
    assert "lacks 1 of the model's taxa: g__Sensitive_A" in caplog.text


def test_a_table_of_other_taxa_is_refused(model, study):
    samples, _, taxa = study
    with pytest.raises(gutcast.InputError, match=r"100% .* has not seen"):
        model.score_taxa(samples, taxa.add_prefix("s__x", axis=0))


def test_taxa_need_a_model_of_taxa():
    samples, courses = communities.tables(20)
    plain = gutcast.fit(samples, courses, model={"preset": "no_history"})
    with pytest.raises(gutcast.InputError, match="trained without taxa"):
        plain.score(samples, taxa=samples)


def test_columns_of_the_sample_table_are_found_again():
    samples, courses = communities.tables(20)
    model = gutcast.fit(samples, courses, **communities.SETTINGS)
    assert list(model.score_taxa(samples)["sample_id"]) == list(samples["sample_id"])
