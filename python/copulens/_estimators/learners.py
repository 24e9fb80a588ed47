"""Fits scikit-learn regressors to pairs of rows."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from importlib import import_module
from importlib.util import find_spec
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from .._core.learning import Examples
from .._input import listed
from .._types import Floats

T = TypeVar("T")
# LightGBM prints a fatal error for a name with one of these.
_JSON_MARKS = re.compile(r'[][{}":,]')


def pair_features(by_row: Floats, examples: Examples) -> Floats:
    first, second = examples.rows.T
    return np.asarray((by_row[first] + by_row[second]) / 2)


@dataclass(frozen=True)
class Learner:
    """A user's regressor, or gradient boosting whose number of trees is still to be chosen."""

    template: Any
    is_default: bool
    seed: int
    names: list[str] | None = None
    """Those of the features, if it gets them as a table."""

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
                early_stopping=False, random_state=seed
            )
            return cls(boosting, True, seed)
        if not _can_regress(estimator):
            raise TypeError(
                "estimator must be a scikit-learn regressor, such as RandomForestRegressor(), but "
                f"is {estimator!r}"
            )
        template = base.clone(estimator, safe=False)
        if isinstance(estimator, base.BaseEstimator):
            unset = [name for name, own in template.get_params().items() if own is None]
            template.set_params(**{name: seed for name in unset if name.endswith("random_state")})
            # To LightGBM and XGBoost, None means every core, whatever the limit on OpenMP.
            template.set_params(**{name: 1 for name in unset if name.endswith("n_jobs")})
        return cls(template, False, seed)

    def fit(self, by_row: Floats, examples: Examples, trees: int | None = None) -> Any:
        from sklearn.base import clone

        model = clone(self.template, safe=False)
        if self.is_default:
            own = examples.boosting()
            model.set_params(
                max_iter=trees or own.trees,
                max_leaf_nodes=own.leaves,
                min_samples_leaf=own.leaf_size,
            )
        model.fit(_as_table(pair_features(by_row, examples), self.names), examples.targets)
        return model


def _can_regress(estimator: Any) -> bool:
    """One that does not say what it is gets the benefit of the doubt."""
    from sklearn import utils

    if isinstance(estimator, type) or not (
        hasattr(estimator, "fit") and hasattr(estimator, "predict")
    ):
        return False
    try:
        kind = utils.get_tags(estimator).estimator_type
    except AttributeError:  # Before scikit-learn 1.6, or no subclass of its BaseEstimator.
        kind = getattr(estimator, "_estimator_type", None)
    return kind in (None, "regressor")


def has_tables() -> bool:
    return any(map(find_spec, ("pandas", "polars")))


def with_names_or_without(
    learn: Callable[[Learner], T], learner: Learner, names: list[str] | None
) -> T:
    """Some regressors find their features by name, and others index them as an array."""
    is_lightgbm = type(learner.template).__module__.startswith("lightgbm")
    if names is None or (is_lightgbm and _JSON_MARKS.search("".join(names))):
        return learn(learner)
    try:
        return learn(replace(learner, names=names))
    except Exception as with_names:
        try:
            return learn(learner)
        except Exception:
            if hasattr(with_names, "add_note"):
                with_names.add_note(
                    f"The features that learn_tau gives are {listed(names)}. A category is already "
                    "one column of numbers per level, so use no encoder or categorical_features."
                )
            raise with_names from None


def _as_table(features: Floats, names: list[str] | None) -> Any:
    if names is None:
        return features
    return import_module("pandas" if find_spec("pandas") else "polars").DataFrame(
        dict(zip(names, features.T, strict=True))
    )


def predict(
    model: Any, features: Floats, names: list[str] | None, trees: int | None = None
) -> Floats:
    """Taus, from only the first `trees` of a boosted model if that is given."""
    if trees is None:
        found = model.predict(_as_table(features, names))
    else:
        found = next(islice(model.staged_predict(features), trees - 1, None))
    return np.asarray(np.clip(np.ravel(found), -1, 1), float)


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> Any:
    """The controller sees only the libraries that are loaded, so it is renewed after an import."""
    from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

    return ThreadpoolController().select(user_api="openmp")


def on_one_thread(work: Callable[..., T], *arguments: Any) -> T:
    """Without OpenMP's threads, which ignore `workers` and hang in a forked process."""
    with _thread_pools(len(sys.modules)).limit(limits=1):
        return work(*arguments)


def in_threads(work: Callable[[int], T], tasks: Sequence[int], workers: int | None) -> Iterable[T]:
    """The results in order, as they become ready."""
    from concurrent.futures import ThreadPoolExecutor

    from joblib import cpu_count  # type: ignore[import-untyped]
    from sklearn import config_context, get_config

    count = min(len(tasks), cpu_count() if workers in (None, -1) else workers)
    if count == 1:
        yield from (on_one_thread(work, task) for task in tasks)
        return
    configuration, threads = get_config(), ThreadPoolExecutor(count)

    def configured(task: int) -> T:
        with config_context(**configuration):  # It is local to a thread.
            return on_one_thread(work, task)

    try:
        yield from threads.map(configured, tasks)
    finally:
        # After Ctrl-C the fits under way end on their own.
        threads.shutdown(wait=False, cancel_futures=True)
