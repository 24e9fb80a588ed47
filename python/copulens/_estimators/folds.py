"""Cross-validates a learner of tau, on folds of rows and not of pairs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._runtime.progress import Bar
from .._types import Codes, Floats
from .learners import Examples, Learner, in_threads, losses_by_stage, predict

_FEWEST_FOLD_ROWS = 10
_FEWEST_FOLD_UNITS = 2
# Rows in time order are dealt to the folds in runs of this many block lengths.
_BLOCKS_PER_RUN = 10


@dataclass(frozen=True)
class Folds:
    count: int
    of_row: Codes
    clusters: Codes
    """Rows with the same label may be dependent, and are in one fold."""

    @classmethod
    def deal(
        cls,
        rows: int,
        units: Codes | None,
        block_length: int | None,
        count: int,
        rng: np.random.Generator,
    ) -> Folds:
        if rows < (needed := _FEWEST_FOLD_ROWS * count):
            raise ValueError(f"x has {rows} rows, but n_folds={count} needs {needed}")
        if block_length is not None:
            length = min(_BLOCKS_PER_RUN * block_length, rows // count)
            runs = np.arange(rows, dtype=np.uint32) // np.uint32(length)
            return cls(count, runs % np.uint32(count), runs)
        clusters = np.arange(rows, dtype=np.uint32) if units is None else units
        if (size := int(clusters.max()) + 1) < (needed := _FEWEST_FOLD_UNITS * count):
            raise ValueError(f"units has {size} units, but n_folds={count} needs {needed}")
        return cls(count, (rng.permutation(size) % count).astype(np.uint32)[clusters], clusters)


class Validation(NamedTuple):
    gains: Floats
    """The score, and then each covariate's importance, as shares of `baseline`."""
    standard_errors: Floats
    baseline: float
    """The mean squared error of a constant tau."""
    trees: int | None
    """The best number of trees for the default learner."""


def cross_validate(
    learner: Learner,
    by_row: Floats,
    owners: NDArray[np.intp],
    examples: Examples,
    held_out: Examples,
    folds: Folds,
    workers: int | None,
    bar: Bar,
) -> Validation:
    """`owners` gives the covariate of each feature. Each pair of `held_out` is within one fold."""
    each = range(folds.count)
    training = [examples.take((folds.of_row[examples.rows] != k).all(axis=1)) for k in each]
    testing = [held_out.take(folds.of_row[held_out.rows[:, 0]] == k) for k in each]
    if not all(len(some.targets) for some in training + testing):
        raise ValueError(
            f"x has too few untied pairs of rows for n_folds={folds.count}, or block_length is "
            "too long"
        )
    constant = np.concatenate(
        [(testing[k].targets - training[k].targets.mean()) ** 2 for k in each]
    )
    if (baseline := float(constant.mean())) == 0:
        raise ValueError("x is perfectly dependent: all pairs of nearby rows have one concordance")
    models: list[Any] = []
    for model in in_threads(lambda k: learner.fit(by_row, training[k]), each, workers):
        models.append(model)
        bar.report(len(models), folds.count + 1)
    best, trees = None, dict[int, int]()
    if learner.is_default:
        curves = np.array(
            [*in_threads(lambda k: losses_by_stage(models[k], by_row, testing[k]), each, workers)]
        )
        # A fold is scored at the number that the other folds choose, lest the choice flatter it.
        trees = dict(enumerate((1 + (curves.sum(axis=0) - curves).argmin(axis=1)).tolist()))
        best = 1 + int(curves.sum(axis=0).argmin())

    def squared_errors(k: int) -> Floats:
        """Of each pair: as it is, and then with each covariate shuffled among the pairs."""
        features = testing[k].features(by_row)
        shuffled = np.random.default_rng([learner.seed, k]).permutation(features)
        versions = (
            np.where(owners == own, shuffled, features) for own in range(-1, owners[-1] + 1)
        )
        found = np.array([predict(models[k], version, trees.get(k)) for version in versions])
        return np.square(found - testing[k].targets)

    errors = np.hstack([*in_threads(squared_errors, each, workers)])
    gains = np.vstack([constant - errors[0], errors[1:] - errors[0]]) / baseline
    clusters = folds.clusters[np.vstack([test.rows for test in testing])]
    return Validation(gains.mean(axis=1), _standard_errors(gains, clusters), baseline, best)


def _standard_errors(gains: Floats, clusters: Codes) -> Floats:
    """Of the mean of each row of `gains`, where pairs that share a cluster are dependent."""
    size, is_across = int(clusters.max()) + 1, clusters[:, 0] != clusters[:, 1]
    sums = [
        np.bincount(clusters[:, 0], own, size) + np.bincount(clusters[:, 1], own * is_across, size)
        for own in gains - gains.mean(axis=1, keepdims=True)
    ]
    return np.asarray(np.linalg.norm(sums, axis=1) / gains.shape[1])
