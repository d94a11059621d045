"""Whether the data and the model deserve trust, as a short list for the first screen."""

from typing import NamedTuple

import pandas as pd

from gutcast.config import Config
from gutcast.report.answer import Tables
from gutcast.report.numbers import counted, listed, number, with_interval
from gutcast.report.vocabulary import Vocabulary
from gutcast.stats.response.timeline import MIN_HOSTS


class Check(NamedTuple):
    passed: bool
    text: str


def checks(data: Tables, config: Config, words: Vocabulary) -> list[Check]:
    """Those that call for care come first."""
    found = [Check(False, caveat) for caveat in config.caveats]
    found += [
        *_design(data, words),
        *_calibration(data["calibration"], words),
        _inputs(data, words),
    ]
    if len(data["exposures"]) and not (config.exposures or config.demo or config.study):
        found.append(Check(False, "A course is dated by its first sample, so it began earlier."))
    if len(data["response_summary"]) and words.confounder:
        text = f"These are associations: {words.confounder} may have acted too."
        found.append(Check(False, text))
    downloads = f"{config.outdir}/downloads/"
    found += [Check(False, text.replace(downloads, "")) for text in data["warnings"]["warning"]]
    return sorted(found, key=lambda check: check.passed)


def _design(data: Tables, words: Vocabulary) -> list[Check]:
    summaries, response = data["response_summary"], data["response"]
    if summaries.empty:
        return []
    pooled = response[response["group"] == "all"]
    if (summaries["design"] == "controlled").all():
        found = [Check(True, f"Other {words.hosts}, sampled at the same times, serve as controls.")]
    else:
        found = [Check(False, "No concurrent controls: a course cannot be told from passing time.")]
    if (most := pooled["n_hosts"][pooled["from_days"] >= 0].max()) < MIN_HOSTS:
        count = words.count_of_hosts(most)
        found.append(Check(False, f"Only {count} had a sample soon after a course."))
    moved = list(map(words.name, summaries["target"][summaries["moved_before"].astype(bool)]))
    if moved:
        found.append(Check(False, f"{listed(moved[:3])} had already moved before the course."))
    elif pooled["p"][pooled["from_days"] < 0].notna().any():
        found.append(Check(True, "No clear change in the days before a course."))
    elif most >= MIN_HOSTS:
        found.append(Check(False, "Too few earlier samples to check the days before a course."))
    return found


def _calibration(rows: pd.DataFrame, words: Vocabulary) -> list[Check]:
    found = []
    for verdict, own in rows.groupby("verdict"):
        names, rate = listed(list(map(words.name, own["target"][:3]))), ""
        if len(own) > 3:
            names = f"{len(own)} targets"
        if len(own) == 1:
            rates = [100 * own[f"tail_rate{end}"].item() for end in ("", "_low", "_high")]
            share = with_interval(rates[0], rates[1], rates[2], " %")
            rate = f": {share} of unexposed samples have p < 0.05"
        texts = {
            "calibrated": f"Scores of {names} are calibrated{rate}.",
            "not calibrated": f"Scores of {names} are not calibrated{rate}. Do not take one "
            "sample's p-value at face value; the response does not depend on them.",
            "too few to tell": f"Too few unexposed samples to tell if scores of {names} are "
            "calibrated.",
        }
        found.append(Check(verdict == "calibrated", texts[verdict]))
    return found


def _inputs(data: Tables, words: Vocabulary) -> Check:
    samples, dropped = data["samples"], len(data["dropped"])
    hosts = words.count_of_hosts(samples["host_id"].nunique())
    text = (
        f"{counted(len(samples), 'sample')} of {hosts} were used, and {number(dropped)} left out."
    )
    return Check(dropped <= len(samples) / 4, text)
