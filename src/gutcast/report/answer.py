"""The answer in two or three sentences: how deep, how long and in whom, and which taxa."""

from collections.abc import Mapping

import pandas as pd

from gutcast.config.words import taxon_name
from gutcast.report.numbers import counted, listed, number, rounded
from gutcast.report.vocabulary import Vocabulary
from gutcast.stats.inference import LEVEL
from gutcast.stats.response import model as notes

Tables = Mapping[str, pd.DataFrame]
MOST_NAMED = 3
CHANGES = {"fell": "fall", "rose": "rise"}
_CAUSES = {
    notes.TRENDS: "nobody went without it at that time, and {target} was already trending before",
    notes.NO_CONTROLS: "nobody went without it at that time",
    notes.NO_BASELINE: "no {host} was sampled both before a course and after it",
    notes.NO_SAMPLES: "no sample was taken in the days after one",
}


def leading_summary(summaries: pd.DataFrame) -> pd.Series:
    """The first target that changed, or else the first."""
    return pd.concat([summaries[summaries["verdict"].isin(list(CHANGES))], summaries]).iloc[0]


def window_of(summary: pd.Series, response: pd.DataFrame) -> pd.Series:
    rows = response[(response["target"] == summary["target"]) & (response["group"] == "all")]
    return rows[rows["from_days"] == summary["from_days"]].iloc[0]


def answer(data: Tables, words: Vocabulary) -> list[str]:
    summaries = data["response_summary"]
    if summaries.empty:
        scores = data["scores"][data["scores"]["cutoff"] == 0]
        return [
            "No course was given, or no sample follows one, so samples are only scored.",
            f"{(scores['p'] < LEVEL).mean():.1%} of the {number(len(scores))} scores are unusual "
            "(p < 0.05), where chance alone gives 5%.".replace("%", " %"),
        ]
    summary = leading_summary(summaries)
    window = window_of(summary, data["response"])
    contrasts = data["response_contrasts"]
    contrasts = contrasts[contrasts["target"] == summary["target"]]
    second = [
        *_duration(summary),
        *_in_whom(contrasts, summary, words),
        *_other_targets(summaries, summary, words),
    ]
    sentences = [depth(summary, window, words), "; ".join(second)]
    if "taxa_response" in data:
        sentences.append(_taxa(data["taxa_changed"], data["taxa_response"]))
    if not any(sentences[1:]) and summary["verdict"] == "no clear change":
        sentences.append(
            "That does not show that there is none: the interval says what is ruled out"
        )
    return [f"{text[0].upper()}{text[1:]}." for text in sentences if text]


def depth(summary: pd.Series, window: pd.Series, words: Vocabulary) -> str:
    target, verdict = words.name(summary["target"]), summary["verdict"]
    if verdict == "cannot be told":
        cause = _CAUSES[window["note"]].format(target=target, host=words.host)
        return f"these data cannot tell what {words.course} does to {target}: {cause}"
    first, last = number(window["from_days"]), number(window["to_days"])
    days = f"in the {last} days" if first == "0" else f"{first} to {last} days"
    when = f"{days} after the start of {words.course}"
    source = (
        f"{counted(window['n_courses'], 'course')} in {words.count_of_hosts(window['n_hosts'])}"
    )
    in_percent = pd.notna(window["percent"])
    columns = (
        ["percent", "percent_low", "percent_high"] if in_percent else ["effect", "low", "high"]
    )
    estimate, low, high = window[columns].astype(float)
    unit, direction = " %" * in_percent, "lower" if estimate < 0 else "higher"
    size, near, far = rounded(abs(estimate), *sorted([abs(low), abs(high)]))
    is_controlled = summary["design"] == "controlled"
    against = f"than expected in the same {words.hosts}" if is_controlled else "than before it"
    if verdict == "too few hosts":
        return (
            f"there {'is' if window['n_courses'] == 1 else 'are'} only {source} to go by, which "
            f"says nothing about other {words.hosts}: {when}, {target} was {size}{unit} "
            f"{direction} than {'expected' if is_controlled else 'before it'}, "
            "and that may be chance"
        )
    if verdict == "no clear change":
        _, least, most = rounded(estimate, low, high)
        reach = f"95 % interval {least} to {most}{unit}; {source}"
        if window["p"] < LEVEL:
            return (
                f"{when}, {target} may have been {direction} ({reach}), but that does not survive "
                "the correction for all windows and targets"
            )
        return f"{when}, {target} showed no clear change ({reach})"
    found = f"{when}, {target} was {size}{unit} {direction} {against}"
    found += f" (95 % interval {near} to {far}{unit}; {source})"
    if not is_controlled:
        found += ", a before-after change that assumes nothing else changed with time"
    if summary["moved_before"]:
        found += ", but it had already moved before the course began"
    return found


def _duration(summary: pd.Series) -> list[str]:
    if pd.isna(summary["recovery"]):
        return []
    change = CHANGES[summary["verdict"]]
    days, low, high = summary[["recovery_days", "recovery_low", "recovery_high"]].astype(float)
    followed = number(round(summary["followed_days"])) if pd.notna(summary["followed_days"]) else ""
    if summary["recovery"] == "not recovered":
        return [f"it had not recovered by day {followed}"]
    if summary["recovery"] == "recovered":
        about, first, last = rounded(days, low, high, most_decimals=0 if days > 3 else 1)
        return [f"three quarters of the {change} were gone after {about} days ({first} to {last})"]
    if not low > 0:
        return ["how long that lasted cannot be told"]
    least = number(round(low, 0 if low > 3 else 1))
    if pd.isna(days):
        return [f"it lasted at least {least} days, and whether it ended cannot be told"]
    return [
        f"three quarters of the {change} were gone after about "
        f"{number(round(days, 0 if days > 3 else 1))} days (at least {least}; some may remain)"
    ]


def _in_whom(contrasts: pd.DataFrame, summary: pd.Series, words: Vocabulary) -> list[str]:
    """Only what survives the correction for all contrasts, and holds in percent too."""
    in_percent = (contrasts["p_percent"] < LEVEL) & (contrasts["percent"] * contrasts["effect"] > 0)
    clear = (contrasts["p_holm"] < LEVEL) & (in_percent | contrasts["p_percent"].isna())
    clauses = []
    for _, row in contrasts[clear].sort_values("p").head(2).iterrows():
        split, _, groups = row["contrast"].partition(": ")
        group, _, reference = groups.rpartition(" against ")
        subject, unit = words.strata.get(split, (split, ""))
        compared = {
            "drug": f"after {group} than after {reference}",
            "course": f"after a {group} course than after a {reference} one",
        }.get(split, f"where {subject} was {group}{unit} than where it was {reference}{unit}")
        if summary["verdict"] in CHANGES and summary["from_days"] == 0:
            is_larger = (row["effect"] < 0) == (summary["verdict"] == "fell")
            found = f"the {CHANGES[summary['verdict']]} was {'larger' if is_larger else 'smaller'}"
        else:
            found = f"it was at first {'lower' if row['effect'] < 0 else 'higher'}"
        clauses.append(f"{found} {compared}")
    return clauses


def _other_targets(summaries: pd.DataFrame, leading: pd.Series, words: Vocabulary) -> list[str]:
    others = summaries[summaries["target"] != leading["target"]]
    changed = others[others["verdict"].isin(list(CHANGES))]
    if others.empty:
        return []
    if changed.empty:
        return [f"no other of the {len(summaries)} targets showed a clear change"]
    named = [
        f"{words.name(target)} {verdict}"
        for target, verdict in changed[["target", "verdict"]].to_numpy()
    ]
    rest = [f"{len(named) - MOST_NAMED} more changed"] if len(named) > MOST_NAMED else []
    return [listed([*named[:MOST_NAMED], *rest])]


def _taxa(changed: pd.DataFrame, windows: pd.DataFrame) -> str:
    tested = windows["taxon"][windows["p"].notna()].nunique()
    if not tested:
        return "no taxon could be tested"
    if changed.empty:
        return f"none of the {counted(tested, 'taxon', 'taxa')} tested showed a clear change"
    clauses = []
    for verdict in CHANGES:
        names = list(map(taxon_name, changed["taxon"][changed["verdict"] == verdict]))
        if len(names) > MOST_NAMED:
            clauses.append(f"{len(names)} {verdict} (most surely {listed(names[:MOST_NAMED])})")
        elif names:
            clauses.append(f"{listed(names)} {verdict}")
    return f"of {counted(tested, 'taxon', 'taxa')}, {', and '.join(clauses)}"
