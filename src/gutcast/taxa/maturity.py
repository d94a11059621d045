"""Microbiota age and its z-score (Subramanian et al. 2014), by a random forest stored as arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gutcast.forecast.basis import choose_knots, spline_basis
from gutcast.taxa.forecaster import NO_FOLD
from gutcast.taxa.profiles import Profiles

COLUMNS = ["microbiota_age", "microbiota_age_z"]
TREES, MIN_LEAF, SAMPLES_PER_TREE = 60, 3, 2000
MEAN_KNOTS, SPREAD_KNOTS = 6, 3


@dataclass(frozen=True)
class Forest:
    """The nodes of all trees in one list. A leaf is its own child."""

    roots: np.ndarray
    taxon: np.ndarray
    threshold: np.ndarray
    children: np.ndarray  # (nodes, 2) for shares up to the threshold, and above it
    age: np.ndarray

    @classmethod
    def fit(cls, shares: np.ndarray, age: np.ndarray, seed: int) -> "Forest":
        from sklearn.ensemble import RandomForestRegressor

        forest = RandomForestRegressor(
            TREES,
            min_samples_leaf=MIN_LEAF,
            max_features="sqrt",
            max_samples=min(len(age), SAMPLES_PER_TREE),
            random_state=seed,
        )
        return cls.of(forest.fit(shares, age))

    @classmethod
    def of(cls, forest: object) -> "Forest":
        trees = [tree.tree_ for tree in forest.estimators_]  # type: ignore[attr-defined]
        sizes = np.array([tree.node_count for tree in trees])
        roots = sizes.cumsum() - sizes
        children = np.concatenate([np.stack([t.children_left, t.children_right], 1) for t in trees])
        own = np.arange(len(children))[:, None]
        return cls(
            roots,
            np.concatenate([tree.feature for tree in trees]).clip(min=0),
            np.concatenate([tree.threshold for tree in trees]),
            np.where(children < 0, own, children + roots.repeat(sizes)[:, None]),
            np.concatenate([tree.value.ravel() for tree in trees]),
        )

    def predict(self, shares: np.ndarray) -> np.ndarray:
        shares, rows = shares.astype(np.float32), np.arange(len(shares))[:, None]
        node = np.tile(self.roots, (len(shares), 1))
        while True:
            is_above = shares[rows, self.taxon[node]] > self.threshold[node]
            node, previous = self.children[node, is_above.astype(int)], node
            if (node == previous).all():
                return self.age[node].mean(axis=1)


@dataclass(frozen=True)
class AgeNorm:
    """The mean and spread of microbiota age in unexposed hosts, as splines of their true age."""

    mean_knots: np.ndarray
    mean: np.ndarray
    spread_knots: np.ndarray
    spread: np.ndarray

    @classmethod
    def fit(cls, age: np.ndarray, predicted: np.ndarray) -> "AgeNorm":
        def smooth(values: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
            knots = choose_knots(age, most)
            basis, level = spline_basis(age, knots), values.mean()
            gram = basis.T @ basis + 0.1 * np.eye(basis.shape[1])
            return knots, level + np.linalg.solve(gram, basis.T @ (values - level))

        knots, mean = smooth(predicted, MEAN_KNOTS)
        squares = (predicted - spline_basis(age, knots) @ mean) ** 2
        spread_knots, variance = smooth(squares, SPREAD_KNOTS)
        return cls(knots, mean, spread_knots, np.sqrt(variance.clip(squares.mean() / 25 + 1e-12)))

    def table(self, age: np.ndarray, predicted: np.ndarray) -> pd.DataFrame:
        usual = spline_basis(age, self.mean_knots) @ self.mean
        z = (predicted - usual) / (spline_basis(age, self.spread_knots) @ self.spread)
        return pd.DataFrame(dict(zip(COLUMNS, (predicted, z), strict=True)))


def fit_maturity(
    profiles: Profiles, folds: np.ndarray, seed: int
) -> tuple[Forest, AgeNorm, pd.DataFrame]:
    """The forest of all reference samples, their norm, and each sample's values out of fold."""
    age, is_reference = profiles.samples["age_days"].to_numpy(dtype=float), profiles.is_reference
    predicted, forests = np.empty(len(age)), {}
    for fold in {NO_FOLD, *folds.tolist()}:
        seen = is_reference & (folds != fold)
        forests[fold] = Forest.fit(profiles.shares[seen], age[seen], seed)
        predicted[folds == fold] = forests[fold].predict(profiles.shares[folds == fold])
    norm = AgeNorm.fit(age[is_reference], predicted[is_reference])
    return forests[NO_FOLD], norm, norm.table(age, predicted)
