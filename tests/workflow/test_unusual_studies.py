"""Studies unlike DIABIMMUNE reach a report, which a browser then opens."""

import numpy as np
import pandas as pd
import pytest

import browser
import cohorts
from gutcast.files.output import read_output
from released import lost_columns

pytestmark = pytest.mark.slow

HOSTILE = "<script>document.title='hacked'</script>"
TAXA = ["g__Bifidobacterium $x_1$", "Escherichia/Shigella"]


def adult_twins():
    """Weekly samples of adults, all treated in week 6, which only a flag tells."""
    rng = np.random.default_rng(0)
    hosts = [HOSTILE, "=1+1", "__proto__", *(f"{i:03d}" for i in range(27))]
    rows = pd.DataFrame(
        [(h, i // 2, w) for i, h in enumerate(hosts) for w in range(10)],
        columns=["host_id", "family_id", "week"],
    )
    rows["sample_id"] = rows["host_id"] + "." + rows["week"].astype(str)
    rows["age_weeks"] = rows["week"] + np.repeat(rng.integers(1300, 3000, 30), 10)
    rows["exposed"] = np.where(rows["week"] >= 6, "yes", "no")
    rows["bmi"] = np.repeat(rng.normal(25, 3, 30), 10)
    for taxon, drop in zip(TAXA, (0.5, 1), strict=True):
        level = np.repeat(rng.lognormal(-3, 0.3, 30), 10)
        rows[taxon] = level * rng.lognormal(0, 0.15, 300) * np.where(rows["week"] >= 6, drop, 1)
    rows.loc[5, TAXA[1]] = None
    return rows


@pytest.fixture(scope="module")
def results(tmp_path_factory, run_workflow):
    folder = tmp_path_factory.mktemp("adults")
    adult_twins().to_csv(folder / "samples.csv", index=False)
    config = {
        "outdir": "my results",
        "title": "<b>Adults</b>",
        "samples": "samples.csv",
        "targets": TAXA,
        "covariates": ["bmi"],
        "cohort": {"train_on": "before_first_course"},
        "model": {"family": "gamma", "members": 3},
        "scoring": {
            "side": "both",
            "exposures": 2,
            "scaling": {"window_days": 7, "from_days": 14, "smoothing_days": 3},
        },
        "statistics": {
            "unit": "weeks",
            "bins_after": 4,
            "strata": {"weight": {"by": "bmi", "below": 99}},
        },
        "crossvalidation": {"folds": 2, "baselines": [], "horizons_days": [21]},
        "figures": {"targets": TAXA[:1]},
        "robustness": {
            "seeds": [],
            "variants": {"baseline": {"model": {"preset": "gaussian_process"}}},
        },
    }
    run_workflow(folder, config, "report", "robustness", "crossvalidation")
    return folder / "my results"


def test_only_the_disturbed_taxon_is_flagged(results):
    effects = read_output(results / "statistics/exposure_effects.tsv").query("metric == 'score'")
    first = effects[effects["exposure"] == 1].set_index("target")["effect"]
    assert first[TAXA[0]] > 3 > 0.7 > abs(first[TAXA[1]])
    assert effects["effect"][effects["exposure"] == 2].isna().all()


def test_an_empty_stratum_keeps_its_rows(results):
    shown = read_output(results / "figures/stratum_weight.tsv")
    assert shown.query("exposure == 1").groupby("stratum")["n"].sum().to_dict() == {
        "weight: < 99": 150,
        "weight: ≥ 99": 0,
    }


def test_the_main_robustness_variant_is_the_run_itself(results):
    variants = read_output(results / "robustness/findings.tsv")
    assert set(variants["variant"]) == {"main", "baseline"}
    own = read_output(results / "statistics/findings.tsv")
    pd.testing.assert_frame_equal(variants[: len(own)][own.columns], own)
    assert (results / "figures/robustness.pdf").is_file()
    shown = read_output(results / "figures/robustness.tsv").query("variant == 'main'")
    response = read_output(results / "statistics/response.tsv").query("group == 'all'")
    assert shown["estimate"].iloc[0] == pytest.approx(response["percent"].dropna().iloc[0])


def test_the_further_targets_keep_their_released_columns(results):
    assert lost_columns(results, "further targets") == []


def test_no_table_holds_a_live_formula(results):
    for path in results.rglob("*.tsv"):
        assert not any(
            cell.startswith("=")
            for line in path.read_text().splitlines()
            for cell in line.split("\t")
        ), path


def test_the_report_works_offline_and_keeps_text_as_text(results, require_tool):
    with browser.opened(results / "report.html", require_tool("chromium")) as page:
        for host in (HOSTILE, "__proto__"):
            page.select_option("#host", label=host)
            assert page.locator("#host-samples td").first.inner_text() == f"{host}.0"
            assert page.locator("#trajectory .sample").count() == 10
        assert page.title() == "<b>Adults</b>"
        assert "before-after change" in page.locator("#answer").inner_text()
        assert "illness" not in page.content()
        assert page.evaluate(
            "document.images.length > 15 && [...document.images].every(i => i.naturalWidth)"
        )


def test_a_study_without_courses_or_covariates_reaches_a_report(
    tmp_path, run_workflow, require_tool
):
    cohorts.tables(12)[0].to_excel(tmp_path / "samples.xlsx", index=False)
    run_workflow(tmp_path, {"outdir": "out", "samples": "samples.xlsx"})
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "No course was given" in report
    assert "Forecasts are rough below 50 hosts" in report
    with browser.opened(tmp_path / "out/report.html", require_tool("chromium")) as page:
        assert page.locator("#overview path").count() == 1
