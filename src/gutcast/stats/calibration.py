"""Whether forecasts of the validation hosts are as sure as they should be."""

import numpy as np
import pandas as pd
from scipy import stats

Z_EDGES = np.linspace(-4, 4, 25)
GAP_CLASSES = 4
ALARM = 0.01  # each of two tests raises a false alarm this rarely


def _one_step(scores: pd.DataFrame) -> pd.DataFrame:
    return scores[(scores["split"] == "validation") & (scores["cutoff"] == 0)]


def calibration(scores: pd.DataFrame) -> pd.DataFrame:
    """One row a target, on one-step forecasts. `ks_p` tests against the forecasts' own family."""
    records = []
    for target, rows in _one_step(scores).groupby("target"):
        z = rows["normal_score"]
        inside = z.abs() <= stats.norm.ppf(0.95)
        ks_p = stats.kstest(z, "norm").pvalue
        coverage_p = stats.binomtest(int(inside.sum()), len(z), 0.9).pvalue
        records.append(
            {
                "target": target,
                "n": len(rows),
                "hosts": rows["host_id"].nunique(),
                "rmse": np.sqrt(((rows["observed"] - rows["mean"]) ** 2).mean()),
                "nll": -rows["log_density"].mean(),
                "coverage_90": inside.mean(),
                "left_tail_rate": (z < stats.norm.ppf(0.05)).mean(),
                "ks_p": ks_p,
                "coverage_p": coverage_p,
                "calibrated": min(ks_p, coverage_p) >= ALARM,
            }
        )
    return pd.DataFrame(records)


def z_histograms(scores: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """Densities of normal scores: one step ahead, and by gap with and without scaling."""
    tables = [
        _histogram(rows["normal_score"]).assign(target=target, gaps="one step", scaled=True)
        for target, rows in _one_step(scores).groupby("target")
    ]
    for target, own in pairs.groupby("target"):
        rank = own["gap_days"].rank(method="min", pct=True)
        for _, rows in own.groupby(np.ceil(rank * GAP_CLASSES)):
            gaps = f"{rows['gap_days'].min():.0f} to {rows['gap_days'].max():.0f} days"
            for scaled, z in ((False, rows["unscaled_normal_score"]), (True, rows["normal_score"])):
                tables.append(_histogram(z).assign(target=target, gaps=gaps, scaled=scaled))
    columns = ["target", "gaps", "scaled", "n", "rms", "ks_p", "z", "density", "normal_density"]
    return pd.concat(tables)[columns]


def _histogram(z: pd.Series) -> pd.DataFrame:
    """The outer bars hold everything beyond them."""
    density, _ = np.histogram(z.clip(Z_EDGES[0], Z_EDGES[-1]), Z_EDGES, density=True)
    centres = (Z_EDGES[1:] + Z_EDGES[:-1]) / 2
    table = pd.DataFrame(
        {"z": centres, "density": density, "normal_density": stats.norm.pdf(centres)}
    )
    return table.assign(n=len(z), rms=np.sqrt((z**2).mean()), ks_p=stats.kstest(z, "norm").pvalue)
