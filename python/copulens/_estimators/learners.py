"""Fits scikit-learn regressors to pairs of rows."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from .._types import Codes, Floats

T = TypeVar("T")

# The default learner. Pairs share rows, so a leaf's size is set in rows: this times sqrt(n).
# See "Learning" in docs/calibration/regression.md.
_LEAF_ROWS_PER_ROOT = 3.0
_LEAVES = 8
_MOST_TREES = 120


@dataclass(frozen=True)
class Examples:
    """Pairs of rows, whose mean target is tau."""

    rows: Codes
    """Pairs by 2."""
    targets: Floats

    def take(self, chosen: Any) -> Examples:
        return Examples(self.rows[chosen], self.targets[chosen])

    def features(self, by_row: Floats) -> Floats:
        return (by_row[self.rows[:, 0]] + by_row[self.rows[:, 1]]) / 2


@dataclass(frozen=True)
class Learner:
    """A user's regressor, or gradient boosting whose number of trees is still to be chosen."""

    template: Any
    is_default: bool
    seed: int

    @classmethod
    def of(cls, estimator: Any, seed: int) -> Learner:
        try:
            from sklearn import base, ensemble
        except ImportError as error:
            raise ImportError(
                "learn_tau needs scikit-learn; install copulens with its 'learn' extra"
            ) from error
        if estimator is None:
            boosting = ensemble.HistGradientBoostingRegressor(
                max_iter=_MOST_TREES,
                max_leaf_nodes=_LEAVES,
                early_stopping=False,
                random_state=seed,
            )
            return cls(boosting, True, seed)
        is_known = isinstance(estimator, base.BaseEstimator)
        can_regress = hasattr(estimator, "fit") and hasattr(estimator, "predict")
        if (
            isinstance(estimator, type)
            or not can_regress
            or (is_known and base.is_classifier(estimator))
        ):
            raise TypeError(
                "estimator must be a scikit-learn regressor, such as RandomForestRegressor(), but "
                f"is {estimator!r}"
            )
        template = base.clone(estimator, safe=False)
        if is_known:
            given = template.get_params().items()
            unseeded = [
                name for name, own in given if name.endswith("random_state") and own is None
            ]
            template.set_params(**dict.fromkeys(unseeded, seed))
        return cls(template, False, seed)

    def fit(self, by_row: Floats, examples: Examples, trees: int | None = None) -> Any:
        from sklearn.base import clone

        model = clone(self.template, safe=False)
        if self.is_default:
            rows = np.count_nonzero(np.bincount(examples.rows.ravel()))
            leaf = math.ceil(_LEAF_ROWS_PER_ROOT * len(examples.targets) / math.sqrt(rows))
            model.set_params(min_samples_leaf=leaf, max_iter=trees or _MOST_TREES)
        model.fit(examples.features(by_row), examples.targets)
        return model


def predict(model: Any, features: Floats, trees: int | None = None) -> Floats:
    """Taus, from only the first `trees` of a boosted model if that is given."""
    if trees is None:
        found = model.predict(features)
    else:
        found = next(islice(model.staged_predict(features), trees - 1, None))
    return np.asarray(np.clip(np.ravel(found), -1, 1), float)


def losses_by_stage(model: Any, by_row: Floats, test: Examples) -> Floats:
    """The sum of squared errors after each tree of a boosted model."""
    stages = model.staged_predict(test.features(by_row))
    return np.array([np.sum((found - test.targets) ** 2) for found in stages])


@cache
def _thread_pools() -> Any:
    import sklearn.ensemble  # noqa: F401 (the controller sees only the libraries that are loaded)
    from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

    return ThreadpoolController().select(user_api="openmp")


def on_one_thread(work: Callable[..., T], *arguments: Any) -> T:
    """Without OpenMP's threads, which ignore `workers` and hang in a forked process."""
    with _thread_pools().limit(limits=1):
        return work(*arguments)


def in_threads(work: Callable[[int], T], tasks: Sequence[int], workers: int | None) -> Iterable[T]:
    """The results in order, as they become ready."""
    from concurrent.futures import ThreadPoolExecutor

    from joblib import cpu_count  # type: ignore[import-untyped]

    count = min(len(tasks), cpu_count() if workers in (None, -1) else workers)
    if count == 1:
        yield from (on_one_thread(work, task) for task in tasks)
        return
    threads = ThreadPoolExecutor(count)
    try:
        yield from threads.map(lambda task: on_one_thread(work, task), tasks)
    finally:
        # After Ctrl-C the fits under way end on their own.
        threads.shutdown(wait=False, cancel_futures=True)
