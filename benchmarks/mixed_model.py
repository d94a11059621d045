"""The peer: a random intercept for each host, by REML with Wald tests, as lme4 and MaAsLin fit it.

statsmodels' MixedLM gives the same, but takes too long for thousands of fits. Run this file to
see the two side by side.
"""

import numpy as np
import pandas as pd
from scipy import optimize, stats


def random_intercept_fit(host: np.ndarray, terms: np.ndarray, y: np.ndarray) -> pd.DataFrame:
    """A row a term: effect, low, high, p. `host` numbers the hosts from 0, in order."""
    data = np.column_stack([y, terms, np.ones(len(y))])
    sizes = np.bincount(host)
    sums = np.add.reduceat(data, sizes.cumsum() - sizes, axis=0)
    whole, free = data.T @ data, len(y) - data.shape[1] + 1

    def solve(log_ratio: float) -> tuple[float, np.ndarray, np.ndarray]:
        ratio = np.exp(log_ratio)
        gram = whole - sums.T @ (sums * (ratio / (1 + sizes * ratio))[:, None])
        inverse = np.linalg.inv(gram[1:, 1:])
        effects = inverse @ gram[1:, 0]
        misfit = gram[0, 0] - gram[1:, 0] @ effects
        loss = free * np.log(misfit) + np.log1p(sizes * ratio).sum()
        errors = np.sqrt(np.diag(inverse) * misfit / free)
        return loss + np.linalg.slogdet(gram[1:, 1:])[1], effects[:-1], errors[:-1]

    best = optimize.minimize_scalar(lambda x: solve(x)[0], bounds=(-10, 6), options={"xatol": 1e-3})
    _, effect, error = solve(best.x)
    bounds = {"low": effect - 1.96 * error, "high": effect + 1.96 * error}
    return pd.DataFrame(
        {"effect": effect, **bounds, "p": 2 * stats.norm.sf(np.abs(effect) / error)}
    )


if __name__ == "__main__":
    from statsmodels.regression.mixed_linear_model import MixedLM

    rng = np.random.default_rng(0)
    hosts, x = np.repeat(np.arange(50), 8), rng.normal(size=(400, 2))
    outcome = 0.1 * x[:, 0] + rng.normal(size=50)[hosts] + rng.normal(size=400)
    print(random_intercept_fit(hosts, x, outcome))
    print(MixedLM(outcome, np.column_stack([x, np.ones(400)]), hosts).fit().summary().tables[1])
