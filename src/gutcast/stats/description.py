"""The cohort in tables: who was sampled when, their covariates, targets and courses."""

import numpy as np
import pandas as pd

from gutcast.config import Config
from gutcast.errors import some_of
from gutcast.stats.alignment import align, is_young_enough, last_in_each_bin, with_bins_for
from gutcast.stats.bins import BOX_COLUMNS, box_of
from gutcast.stats.matching import as_levels
from gutcast.units import TOLERANCE_DAYS

MAX_AGE_BINS = 48
MAX_LEVELS = 12


def describe_cohort(
    samples: pd.DataFrame, courses: pd.DataFrame, config: Config
) -> dict[str, pd.DataFrame]:
    """All descriptive tables, by name."""
    config = with_bins_for(samples, config)
    settings = config.statistics
    levels = _levels(samples, config)
    around = {
        n: last_in_each_bin(align(samples, courses, n, settings))
        for n in range(1, config.scoring.exposures + 1)
    }
    return {
        "summary": _summary(samples, courses, config),
        "columns": _columns(samples, config),
        "host_counts": _host_counts(samples, levels),
        "timeline": _timeline(samples, courses, config),
        "histograms": _histograms(samples, courses, config),
        "target_by_age": _target_by_age(samples, levels, config),
        "course_types": _course_types(courses),
        "exposure_characteristics": _exposure_characteristics(around, courses),
        "covariates_around_exposure": _covariates_around(around, levels[config.covariates]),
    }


def _levels(samples: pd.DataFrame, config: Config) -> pd.DataFrame:
    """Covariates and categorical annotations as a few levels each; the rarest become `other`."""
    described = [name for name in config.annotations if samples[name].dtype.kind not in "iuf"]
    levels = pd.DataFrame(index=samples.index)
    for name in dict.fromkeys([*config.covariates, *described]):
        values = as_levels(samples[name], samples["split"] != "test")
        levels[name] = values.where(values.isin(values.value_counts().index[:MAX_LEVELS]), "other")
    return levels


def _gaps(samples: pd.DataFrame) -> pd.Series:
    return samples.groupby("host_id")["age_days"].diff().dropna()


def _latest_course(samples: pd.DataFrame, courses: pd.DataFrame) -> pd.DataFrame:
    keys = ["host_id", "exposure_count"]
    return samples[keys].join(courses.set_index(["host_id", "exposure"]), on=keys)


def _courses_per_exposed_host(samples: pd.DataFrame) -> pd.Series:
    return samples[samples["host_exposed"]].groupby("host_id")["exposure_count"].max()


def _summary(samples: pd.DataFrame, courses: pd.DataFrame, config: Config) -> pd.DataFrame:
    settings = config.statistics
    hosts = samples.groupby("host_id")
    rounded_age = (samples["age_days"] / settings.unit_days).round() * settings.unit_days
    young = is_young_enough(samples["aligned_age_days"], settings)
    quantities = {
        "samples": len(samples),
        "hosts": hosts.ngroups,
        "exposed_hosts": hosts["host_exposed"].any().sum(),
        "unexposed_hosts": (~hosts["host_exposed"].any()).sum(),
        "courses": len(courses),
        "median_samples_per_host": hosts.size().median(),
        "median_gap_days": _gaps(samples).median(),
        "bin_days": settings.unit_days,
        "first_age_days": samples["age_days"].min(),
        "last_age_days": samples["age_days"].max(),
        "share_up_to_max_age": is_young_enough(rounded_age, settings).mean(),
        "exposed_host_samples_up_to_max_age": (young & samples["host_exposed"]).sum(),
        "share_with_up_to_three_courses": (_courses_per_exposed_host(samples) <= 3).mean(),
    }
    for split in ("train", "validation", "test"):
        quantities[f"{split}_hosts"] = samples["host_id"][samples["split"] == split].nunique()
        quantities[f"{split}_samples"] = (samples["split"] == split).sum()
    return pd.DataFrame(quantities.items(), columns=["quantity", "value"])


def _columns(samples: pd.DataFrame, config: Config) -> pd.DataFrame:
    """The data dictionary: each variable's role, source and values."""
    roles = dict.fromkeys(config.annotations, "annotation")
    for role, names in (
        ("target", config.targets),
        ("covariate", config.covariates),
        ("adjuster", config.adjust_for),
    ):
        roles |= dict.fromkeys(names, role)
    records = []
    for name in config.variables:
        known = samples[name].dropna()
        if len(known) and known.dtype.kind in "iuf":
            values = f"numbers from {known.min():.6g} to {known.max():.6g}"
        else:
            values = some_of(known.value_counts().index, MAX_LEVELS)
        records.append(
            (name, roles[name], config.columns.get(name, name), len(samples) - len(known), values)
        )
    return pd.DataFrame(records, columns=["column", "role", "source_column", "missing", "values"])


def _host_counts(samples: pd.DataFrame, levels: pd.DataFrame) -> pd.DataFrame:
    """Hosts in each category of the variables that never change within a host."""
    records = []
    for name, values in levels.items():
        by_host = values.groupby(samples["host_id"])
        if by_host.nunique().max() == 1:
            records += [(name, *count) for count in by_host.first().value_counts().items()]
    return pd.DataFrame(records, columns=["characteristic", "category", "hosts"])


def _timeline(samples: pd.DataFrame, courses: pd.DataFrame, config: Config) -> pd.DataFrame:
    """Samples and courses by age; `row` orders each group's hosts by their number of samples."""
    settings = config.statistics
    since = samples["aligned_age_days"] - _latest_course(samples, courses)["start_age_days"]
    kind = np.where(
        since <= settings.effect_days + TOLERANCE_DAYS, "sample soon after a course", "sample"
    )
    starts = courses[["host_id"]].assign(age_days=courses["start_age_days"], event="course")
    events = pd.concat([samples[["host_id", "age_days"]].assign(event=kind), starts])
    hosts = samples.groupby("host_id").agg(
        exposed=("host_exposed", "any"), size=("age_days", "size")
    )
    hosts["row"] = hosts.groupby("exposed")["size"].rank(method="first").astype(int)
    events = events.join(hosts[["exposed", "row"]], on="host_id")
    return events.assign(age=events.pop("age_days") / settings.unit_days)


def _age_bins(age_days: pd.Series, config: Config) -> pd.Series:
    """Ages rounded to one unit, or to several if there would be too many bins."""
    age = age_days / config.statistics.unit_days
    width = max(np.ceil((age.max() - age.min()) / MAX_AGE_BINS), 1)
    return np.floor(age / width + 0.5) * width  # rounding halves to even would make bins unequal


def _histograms(samples: pd.DataFrame, courses: pd.DataFrame, config: Config) -> pd.DataFrame:
    unit_days = config.statistics.unit_days
    quantities = {
        "samples_per_host": samples.groupby("host_id").size(),
        "gap_days": _gaps(samples),
        "sample_age": samples["age_days"] / unit_days,
        "courses_per_exposed_host": _courses_per_exposed_host(samples),
        "course_age": courses["start_age_days"] / unit_days,
    }
    tables = []
    for quantity, values in quantities.items():
        if len(values):
            width = max(np.ceil((values.max() - values.min()) / MAX_AGE_BINS), 1)
            counts = (np.floor(values.round(6) / width) * width).value_counts().sort_index()
            tables.append(
                counts.rename_axis("start").reset_index().assign(quantity=quantity, width=width)
            )
    return pd.concat(tables)[["quantity", "start", "width", "count"]]


def _target_by_age(samples: pd.DataFrame, levels: pd.DataFrame, config: Config) -> pd.DataFrame:
    exposure = np.select(
        [~samples["host_exposed"], samples["exposure_count"] == 0],
        ["unexposed host", "before the first course"],
        "after a course",
    )
    variables = {"exposure": pd.Series(exposure, index=samples.index), **levels[config.covariates]}
    age = _age_bins(samples["age_days"], config)
    records = []
    for target in config.targets:
        known = samples[target].dropna()
        for name, level_of in variables.items():
            for (level, at), values in known.groupby([level_of, age]):
                moments = len(values), values.mean(), values.std()
                records.append((target, name, level, at, *moments, *box_of(values).values()))
    columns = ["target", "variable", "level", "age", "n", "mean", "sd", *BOX_COLUMNS]
    return pd.DataFrame(records, columns=columns)


def _course_types(courses: pd.DataFrame) -> pd.DataFrame:
    records = [
        (name, *count)
        for name in ("type", "reason")
        for count in courses[name].value_counts().items()
    ]
    return pd.DataFrame(records, columns=["characteristic", "category", "courses"])


def _exposure_characteristics(
    around: dict[int, pd.DataFrame], courses: pd.DataFrame
) -> pd.DataFrame:
    """As in the paper, averaged over the samples that are tested, not over hosts.

    Its duration is that of each sample's latest course: for a reference sample, the course before.
    """
    records = []
    for n, rows in around.items():
        series = rows["course.start_age"], _latest_course(rows, courses)["duration_days"]
        numbers = [values.agg(how) for values in series for how in ("mean", "std")]
        commonest = [
            "; ".join(rows[f"course.{name}"].value_counts().index[:2])
            for name in ("type", "reason")
        ]
        records.append((n, rows["host_id"].nunique(), len(rows), *numbers, *commonest))
    columns = ["exposure", "hosts", "samples", "start_age_mean", "start_age_sd"]
    columns += ["duration_days_mean", "duration_days_sd", "commonest_types", "commonest_reasons"]
    return pd.DataFrame(records, columns=columns)


def _covariates_around(around: dict[int, pd.DataFrame], levels: pd.DataFrame) -> pd.DataFrame:
    records = []
    for n, rows in around.items():
        for name, values in levels.loc[rows.index].items():
            for number, own in values.groupby(rows["bin"]):
                counts = own.value_counts().items()
                records += [
                    (n, name, number, level, count, count / len(own)) for level, count in counts
                ]
    return pd.DataFrame(records, columns=["exposure", "variable", "bin", "level", "n", "share"])
