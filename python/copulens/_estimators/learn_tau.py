"""Kendall's tau as a function of many covariates, by any scikit-learn regressor."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._core.learning import CrossValidation, Examples, Folds, default_neighbors
from .._input.predictors import BlockLength, Predictors, read_paired
from .._input.scales import Scale
from .._plots.effects import Effect, Profile, chosen_covariates, plot_effects, plot_importances
from .._results import Result, Summary, Table
from .._runtime.call import context, seed_of, warn_of_estimate
from .._runtime.progress import Bar
from .._types import Data, Floats, Label, NanPolicy, Seed
from .folds import predict_folds
from .learners import Learner, has_tables, on_one_thread, predict, with_names_or_without

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LearnedTau(Result):
    """The result of `learn_tau`."""

    score: float
    """The share of a constant tau's squared error that the model removes, on pairs of rows that it
    never saw. One pair's concordance is mostly noise, so 0.02 is a strong effect. With no effect
    the score is about 0 or below."""
    score_standard_error: float
    """The standard error of `score`, given the fitted models."""
    tau_spread: float
    """The score on the scale of tau: the root of the mean squared error that the model removes, or
    0. For a perfect model it is the standard deviation of the conditional tau."""
    importances: Floats
    """For each covariate in the order of `z`, the loss of score when it is shuffled."""
    table: Table
    """One row per covariate in the order of `z`: `covariate`, `importance`, `standard_error`."""
    mean_tau: float
    """The conditional tau averaged over the rows: the constant that the score compares with."""
    estimator: Any
    """The regressor, fitted on all the pairs. A category is one feature per level."""
    variables: list[Label]
    """The columns of `x`, by name or else by position."""
    covariates: list[Label]
    """The columns of `z`, by name or else by position."""
    neighbors: int
    """How many nearest rows each row was paired with."""
    n_pairs: int
    """The number of pairs of rows on which `estimator` was fitted."""
    block_length: int | None
    """The block length that was used, if any."""
    n: int
    """The number of rows used."""
    _z: Predictors
    _profile: Profile
    _feature_names: list[str] | None
    _is_clear: bool

    def predict(self, z: Data) -> Floats:
        """The conditional tau at new rows.

        Args:
            z: New rows of the covariates, matched by name if they have names. Other columns are
                ignored.

        Returns:
            One tau per row, between -1 and 1.

        Raises:
            ValueError: If a column is absent, a value is missing, or a level was not in the data.
            TypeError: If a column is of another kind than it was, such as numbers for dates.
        """
        return self._predict(self._z.read(z))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the importance of each covariate.

        Args:
            ax: Where to draw.

        Returns:
            The axes.
        """
        return plot_importances(ax, self._z.names, self.importances, self.table["standard_error"])

    def plot_effects(self, ax: Axes | None = None, covariates: list[Label] | None = None) -> Axes:
        """Draw tau against each covariate, with the others at their medians or modes.

        Args:
            ax: Where to draw. Several panels become its `child_axes`.
            covariates: The columns of `z` to draw; by default all.

        Returns:
            The axes.
        """
        effects = []
        for position in chosen_covariates(self._z, covariates):
            name, scale, rows = (
                self._z.names[position],
                self._z.scales[position],
                self._profile.along(position),
            )
            effects.append(Effect(name, scale, rows[:, position], self._predict(rows), None))
        return plot_effects(ax, effects)

    def _predict(self, values: Floats) -> Floats:
        features = _features(self._z.scales, values)[0]
        return (
            on_one_thread(predict, self.estimator, features, self._feature_names)
            if len(values)
            else np.zeros(0)
        )

    def _summary(self) -> Summary:
        facts: dict[str, object] = {
            "estimator": type(self.estimator).__name__,
            "rows": self.n,
            "pairs of rows": self.n_pairs,
            "block length": self.block_length,
            "mean tau": self.mean_tau,
            "score": f"{self.score:.4f} (se {self.score_standard_error:.4f})",
            "spread of tau": self.tau_spread,
        }
        notes = (
            ()
            if self._is_clear
            else ("The model does not predict clearly better than a constant tau.",)
        )
        return Summary("Learned Kendall's tau", facts, self.table, notes)


def _features(scales: Sequence[Scale], values: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """Rows by features, with an indicator for every level; and the covariate of each feature."""
    parts = [
        column[:, None] if scale.levels is None else column[:, None] == np.arange(len(scale.levels))
        for scale, column in zip(scales, values.T, strict=True)
    ]
    owners = np.repeat(np.arange(len(parts)), [part.shape[1] for part in parts])
    return np.hstack(parts).astype(float), owners


def _feature_names(z: Predictors) -> list[str] | None:
    """As `pandas.get_dummies` names them, if the covariates have names."""
    names = [
        f"{name}" if scale.levels is None else f"{name}_{level}"
        for name, scale in zip(z.labels, z.scales, strict=True)
        for level in scale.levels or [None]
    ]
    are_named = all(isinstance(label, str) for label in z.labels) and len({*names}) == len(names)
    return names if are_named and has_tables() else None


def _examples(pairs: _core.regression.Pairs, rng: np.random.Generator) -> Examples:
    return Examples(pairs.rows, pairs.concordances, pairs.weights, rng.random(len(pairs.weights)))


def learn_tau(
    x: Data,
    z: Data,
    *,
    estimator: Any = None,
    n_folds: int = 5,
    neighbors: int | None = None,
    adjust_margins: bool = True,
    units: Data = None,
    block_length: BlockLength = None,
    nan_policy: NanPolicy = "raise",
    rng: Seed = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> LearnedTau:
    """Learn Kendall's tau as a function of covariates, with curves and interactions of any shape.

    The regressor sees the pairs of nearby rows on which `tau_regression` is fitted: the mean of
    their covariates as features, and their concordance as the target. Cross-validation splits the
    rows, so that no row is in a training pair and a test pair. It needs scikit-learn.

    Args:
        x: Rows by two variables. With more, the model is for the mean tau of their pairs.
        z: One covariate, or rows by covariates: numbers, dates, text or categories.
        estimator: A scikit-learn regressor that minimises squared error; it is copied. By default
            gradient boosting, with its number of trees chosen by cross-validation. Each row is in
            some 25 pairs, so give your own far larger leaves, or stronger penalties, than usual.
            If `z` has names, the features are a table, where a category `kind` has one column
            `kind_level` per level and none named `kind`: use no encoder or `categorical_features`.
            The folds run in parallel, so an `n_jobs` of None becomes 1.
        n_folds: The folds of the cross-validation.
        neighbors: How many nearest rows each row is paired with. By default 20, or a quarter of the
            rows if that is less, and 5 beyond 100,000 rows.
        adjust_margins: Whether to take a fit of each margin's location and scale on `z` out first.
        units: One label per row. The rows of a unit are not paired, and stay in one fold.
        block_length: For rows in time order: how many consecutive rows may be dependent, or "auto".
            Those are not paired, and the folds are made of runs ten times as long.
        nan_policy: "raise", or "omit" to leave out the rows with a missing value.
        rng: A seed or a NumPy Generator, for the folds, the shuffles and an unseeded estimator.
        workers: The number of threads; by default one per core.
        progress: Whether to show a progress bar; by default only for a long call in a terminal.

    Returns:
        The cross-validated `score`, the `importances`, and the methods `predict`, `plot` and
        `plot_effects`.

    Raises:
        ImportError: If scikit-learn is not installed.
        ValueError: If there are too few rows or units for the folds, under 2 variables vary, one
            is repeated in `z`, or `z` is not finite.
        TypeError: If `estimator` is not a regressor, `x` is not numeric or ordered, or `z` holds
            ambiguous text.

    References:
        Derumigny and Fermanian (2019), who treat the pairs as a problem of classification.

    Examples:
        Dependence is strong where `a` is far from 0, which no linear model would show.

        >>> rng = np.random.default_rng(0)
        >>> a, b, first, noise = rng.normal(size=(4, 1500))
        >>> found = learn_tau(np.c_[first, a**2 * first + noise], {"a": a, "b": b}, rng=0)
        >>> found.score > 0.03, int(found.importances.argmax())
        (True, 0)
        >>> (found.predict({"a": [-1.5, 0, 1.5], "b": [0, 0, 0]}) > 0.35).tolist()
        [True, False, True]
    """
    data = read_paired(x, z, None, units, block_length, nan_policy)
    call = context(workers, progress, data.x.names)
    if block_length is None:
        covariates = data.z.for_core(data.z_values)
        rows: Any = _core.learning.order_by_values(call, data.x.values, covariates, data.units)
        units = None if data.units is None else data.units[rows]
        values = np.asfortranarray(data.z_values[rows])  # The core reads it by column.
        data = replace(data, x=data.x.take(rows), z_values=values, units=units)
    generator = np.random.default_rng(seed_of(rng))
    learner = Learner.of(estimator, int(generator.integers(2**31)))
    neighbors = default_neighbors(len(data.x)) if neighbors is None else neighbors
    pairing = data.pairing(neighbors, adjust_margins, block_length)
    pairs = _core.regression.pairs(call, data.x.values, pairing, None)
    dealt = len(data.x) if data.units is None else int(data.units.max()) + 1
    order = generator.permutation(dealt if pairs.block_length is None else 0).astype(np.uint32)
    folds = Folds(len(data.x), data.units, pairs.block_length, n_folds, order)
    examples = _examples(pairs, generator)
    # Few of those pairs lie within one fold, so each fold's rows are paired afresh.
    held_out = _examples(
        _core.regression.pairs(call, data.x.values, pairing, folds.of_row), generator
    )
    by_row, owners = _features(data.z.scales, data.z_values)
    validation = CrossValidation(call, examples, held_out, folds)

    def learn(own: Learner) -> tuple[Learner, list[list[Floats]], Any]:
        with closing(Bar(progress)) as bar:
            taus, trees = predict_folds(own, by_row, owners, validation, n_folds, workers, bar)
            return own, taus, on_one_thread(own.fit, by_row, examples, trees)

    names = None if learner.is_default else _feature_names(data.z)
    learner, predictions, final = with_names_or_without(learn, learner, names)
    found = validation.score(call, predictions)
    warn_of_estimate(pairs.warnings)
    table: dict[str, list[Any]] = {
        "covariate": data.z.labels,
        "importance": found.importances.tolist(),
        "standard_error": found.importance_errors.tolist(),
    }
    return LearnedTau(
        score=found.score,
        score_standard_error=found.standard_error,
        tau_spread=found.tau_spread,
        importances=found.importances,
        table=Table(table),
        mean_tau=examples.mean_tau,
        estimator=final,
        variables=data.x.names,
        covariates=data.z.labels,
        neighbors=pairs.neighbors,
        n_pairs=len(examples.targets),
        block_length=pairs.block_length,
        n=len(data.x),
        _z=data.z,
        _profile=Profile.of(data.z.scales, data.z_values),
        _feature_names=learner.names,
        _is_clear=found.is_clear,
    )
