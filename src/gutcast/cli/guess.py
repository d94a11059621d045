"""Guesses at what a user's columns hold, from their headers and their values."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from gutcast.errors import InputError
from gutcast.files.cells import looks_numeric
from gutcast.files.tables import Table
from gutcast.units import DAYS_PER_UNIT

# Each pattern is searched in a header's words, which are in lower case and parted by spaces.
_HOST = r"host|subject|participant|patient|infant|child|baby|individual|person|volunteer|donor"
_HOST += r"|mouse|animal|record id|study id|\bpid\b|\bid\b"
_SAMPLE = r"sample|stool id|specimen|\brun\b|accession|library|^id$|^$"
_DRUG = r"antibiotic|antimicrobial|\babx?\b|exposed|exposure"
_BIRTH = r"birth ?da|date of birth|\bdob\b|\bborn\b"
_UNITS = {
    "days": r"\bdays?\b|\bdol\b|\bd$",
    "weeks": r"\bweeks?\b|\bwks?\b",
    "months": r"\bmonths?\b|\bmos?\b",
    "years": r"\byears?\b|\byrs?\b",
}
_VISIT = r"visit|time ?point|collection|\btp\b"
TARGETS = {
    "faith_pd": r"faith|^pd\b",
    "shannon": r"shannon",
    "observed_features": r"observed|richness",
    "chao1": r"chao",
    "simpson": r"simpson",
}
_COVARIATES = (r"^deliver|birth ?mode|mode of birth|mode of deliv", r"milk|feeding|\bdiet", r"wean")
_MOST_LEVELS = 12
_FEWEST_TAXA = 5


def words(header: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


@dataclass
class Guesser:
    """Hands out a table's columns, each at most once, and records them under gutcast's names."""

    table: Table
    found: dict[str, str] = field(default_factory=dict)

    def free(self, pattern: str = "") -> list[str]:
        """The unused headers that match, earlier alternatives of the pattern first."""
        headers = pd.Series(self.table.frame.columns).drop_duplicates(keep=False)
        unused = [header for header in headers if header not in self.found.values()]
        matches = (h for part in pattern.split("|") for h in unused if re.search(part, words(h)))
        return list(dict.fromkeys(matches))

    def values(self, header: str) -> pd.Series:
        text = self.table.column(header)
        return text[~self.table.is_missing(text)]

    def take(self, name: str, headers: Iterable[str]) -> str | None:
        """Give `name` to the first of `headers`, unless a column has that name already."""
        own = self.free(f"^{words(name)}$")
        if (header := next(iter(own or headers), None)) is not None:
            self.found[name] = header
        return header

    def numeric(self, headers: Iterable[str]) -> list[str]:
        return [header for header in headers if self.table.is_mostly_numeric(header)]

    def dated(self, headers: Iterable[str]) -> list[str]:
        is_date = r"\d{1,4}[/. -]\w{1,9}[/. -]\d{2,4}\b"
        return [h for h in headers if self.values(h).str.match(is_date).mean() > 0.8]

    def unit_of(self, header: str) -> str | None:
        return next((u for u, pattern in _UNITS.items() if re.search(pattern, words(header))), None)

    def without_unit(self) -> set[str]:
        """The names whose unit of time is assumed, since their header states none."""
        return {
            name
            for name, header in self.found.items()
            if name.rpartition("_")[2] in DAYS_PER_UNIT and not self.unit_of(header)
        }


def guess_samples(table: Table, known_ids: set[str]) -> Guesser:
    """Ids and time. `known_ids` are the sample ids, among others, of a table of taxa."""
    guess = Guesser(table)
    columns = [header for header in guess.free() if not taxon_prefix_of(header)]
    unique = [h for h in columns if len(guess.values(h)) and guess.values(h).is_unique]
    shared = {header: guess.values(header).isin(known_ids).sum() for header in unique}
    by_name = [
        header
        for header in guess.free(_SAMPLE)
        if header in unique and not (header == "" and guess.values(header).str.isdigit().all())
    ]
    matching = sorted(filter(shared.__getitem__, unique), key=lambda header: -shared[header])
    if matching:
        guess.found["sample_id"] = matching[0]
    else:
        guess.take("sample_id", by_name + [h for h in unique if h not in guess.numeric([h])])
    repeated = [h for h in columns if 2 < guess.values(h).nunique() < len(guess.values(h))]
    named = [h for h in guess.free(_HOST) if h in repeated]
    # `host_subject_id` has more distinct values than `host_body_site`, and is no measurement.
    named.sort(key=lambda h: (_is_measurement(guess, h), -guess.values(h).nunique()))
    others = sorted(
        set(repeated) - set(guess.numeric(repeated)) - set(guess.dated(repeated)),
        key=lambda h: (-guess.values(h).nunique(), h),
    )
    if guess.take("host_id", named + others) is None:
        raise InputError(f"{table.path}: no column looks like the host's id. Name it `host_id`.")
    _guess_time(guess)
    guess.take("family_id", guess.free(r"^family( id)?$|household"))
    return guess


def _is_measurement(guess: Guesser, header: str) -> bool:
    has_fractions = guess.values(header).str.fullmatch(r"-?\d*[.,]\d*[1-9]\d*").mean() > 0.5
    return bool(has_fractions or guess.unit_of(header) or "age" in words(header).split())


def _guess_time(guess: Guesser) -> None:
    """The time is what best tells a host's samples apart: an adult's age in years does not."""
    hosts = guess.table.column(guess.found["host_id"])
    born = guess.dated(guess.free(_BIRTH))
    options = {}
    for header in guess.numeric(guess.free("|".join([r"\bage\b", *_UNITS.values(), r"\btime$"]))):
        if not re.search(f"{_DRUG}|mother|maternal|gestation|since|\\bdur", words(header)):
            options[header] = f"age_{guess.unit_of(header) or 'days'}"
    for header in guess.dated(guess.free("collect|sampl|stool|visit|date")) if born else ():
        if header not in born:
            options[header] = "collection_date"
    for header in guess.free(_VISIT):
        numbers = guess.values(header).str.replace(r"^[^\W\d]+ ?", "", regex=True)
        if len(numbers) and numbers.map(looks_numeric).all():
            options.setdefault(header, "visit")

    def merit(header: str) -> tuple[float, bool, bool]:
        share = guess.values(header).groupby(hosts).nunique().sum() / len(hosts)
        return round(share, 1), options[header] != "visit", words(header) == words(options[header])

    if options:
        best = max(options, key=merit)
        guess.found[options[best]] = best
        if options[best] == "collection_date":
            guess.take("birth_date", born)


def guess_flag(guess: Guesser) -> list[str]:
    """Find the column `exposed`. Return the values that mean yes, unless it holds yes and no."""
    hosts = guess.table.column(guess.found["host_id"])

    def changes(header: str) -> bool:
        """What never changes within a host describes the host, and dates no course."""
        return bool((guess.values(header).groupby(hosts).nunique() > 1).any())

    for header in filter(changes, guess.free(f"^exposed$|{_DRUG}")):
        try:
            guess.table.flags(header)
        except InputError:
            continue
        guess.found["exposed"] = header
        return []
    for header in guess.free("phase|period|treatment|stage|status"):
        levels = list(guess.values(header).unique())
        on_drug = [
            level
            for level in levels
            if re.search(_DRUG, words(level))
            and not re.search(r"\b(no|non|not|off|pre|post|before|after|un\w+)\b", words(level))
        ]
        if on_drug and len(levels) <= _MOST_LEVELS and changes(header):
            guess.found["exposed"] = header
            return on_drug
    return []


def guess_targets(guess: Guesser) -> list[str]:
    return [
        name
        for name, pattern in TARGETS.items()
        if guess.take(name, guess.numeric(guess.free(pattern))) is not None
    ]


def guess_covariates(guess: Guesser) -> tuple[list[str], list[str]]:
    """The headers that usually matter to a gut's development, and other groupings."""
    few = [
        header
        for header in guess.free()
        if header
        and not taxon_prefix_of(header)
        and 1 < guess.values(header).nunique() <= _MOST_LEVELS
    ]
    matches = ([header for header in guess.free(kind) if header in few] for kind in _COVARIATES)
    usual = list(dict.fromkeys(headers[0] for headers in matches if headers))
    return usual, [header for header in few if header not in usual]


def guess_courses(table: Table, hosts: set[str]) -> Guesser:
    guess = Guesser(table)
    shared = {header: guess.values(header).isin(hosts).mean() for header in guess.free()}
    named = guess.free(_HOST)
    ranked = sorted(named, key=lambda h: -shared[h]) + sorted(shared, key=lambda h: -shared[h])
    guess.take("host_id", ranked)
    guess.take("duration_days", guess.numeric(guess.free(r"\bdur|length|days of|^(n )?days$")))
    guess.take("birth_date", guess.dated(guess.free(_BIRTH)))
    for edge, pattern in (
        ("end", r"\bend|stop|last|until|^to$"),
        ("start", r"start|begin|first|onset|^from$|\bage\b|date|" + "|".join(_UNITS.values())),
    ):
        headers = guess.free(pattern)
        if dates := guess.dated(headers):
            guess.take(f"{edge}_date", dates)
        elif ages := guess.numeric(headers):
            guess.take(f"{edge}_age_{guess.unit_of(ages[0]) or 'days'}", ages)
    guess.take("reason", guess.free("reason|indication|diagnosis|symptom"))
    drugs = guess.free(f"type|drug|class|medic|agent|substance|{_DRUG}")
    guess.take("type", [header for header in drugs if not guess.numeric([header])])
    return guess


def taxon_prefix_of(header: str) -> str | None:
    match = re.match(r"[dkpcofgst]__|(?i:otu|asv)(?=[_ ]?\d)", header)
    return match[0] if match else None


def guess_prefix(table: Table) -> str | None:
    """What the columns of taxa start with, if the sample table holds them."""
    prefixes = pd.Series(map(taxon_prefix_of, table.frame.columns), dtype=object).value_counts()
    return str(prefixes.index[0]) if len(prefixes) and prefixes.iloc[0] >= _FEWEST_TAXA else None
