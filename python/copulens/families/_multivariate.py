"""The Gaussian and Student copulas of any number of variables."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from .. import _core
from .._input import as_float, is_table, read_numbers, read_points
from .._input.one_sample import read_one_sample
from .._results import LabelledArray, with_labels
from .._results.table import plain
from .._runtime.call import context, fresh_seed, warn_of_estimate
from .._types import Data, Floats, Label, NanPolicy, Seed


@dataclass(frozen=True, eq=False)
class _Elliptical:
    correlation: Any
    """The correlation matrix, labelled if the variables have names."""
    warnings: list[str] = field(default_factory=list, kw_only=True, repr=False)
    """The warnings of the fit that gave this copula."""

    def __post_init__(self) -> None:
        numbers = read_numbers(self.correlation, "correlation", ordinal=False)
        names = numbers.names if is_table(self.correlation) else None
        model = _core.multivariate.Model(context(), numbers.values, self._df())
        matrix = with_labels(model.correlation(), names, names)
        matrix.flags.writeable = False
        vars(self).update(correlation=matrix, _model=model)

    def _df(self) -> float | None:
        return None

    @cached_property
    def _model(self) -> _core.multivariate.Model:
        return _core.multivariate.Model(context(), np.asarray(self.correlation), self._df())

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_model"}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Elliptical) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((self.dim, self._df()))

    @property
    def variables(self) -> list[Label] | None:
        """The names of the variables, if they have any."""
        labels = (
            self.correlation.column_labels if isinstance(self.correlation, LabelledArray) else None
        )
        return None if labels is None else list(labels)

    @property
    def dim(self) -> int:
        """The number of variables."""
        return len(self.correlation)

    @property
    def taus(self) -> Floats:
        """Kendall's tau of every pair, as a matrix."""
        return with_labels(self._model.taus(), self.variables, self.variables)

    def logpdf(self, u: Data, *, workers: int | None = None) -> Any:
        """The logarithm of the density.

        Args:
            u: One point strictly inside the unit cube, or rows of such points. The columns of a
                table are matched by name.
            workers: The most threads to use; by default every core.

        Returns:
            A float for one point, and else one value per row.

        Raises:
            ValueError: If `u` is not inside the unit cube, or has other variables.

        Examples:
            >>> MultivariateGaussian(np.eye(3)).logpdf([0.2, 0.5, 0.9])
            0.0
        """
        points, is_single = read_points(u, "u", self.variables)
        values = self._model.log_density(context(workers), points)
        return float(values[0]) if is_single else values

    def sample(self, n: int, *, rng: Seed = None, workers: int | None = None) -> Floats:
        """Draw rows from the copula.

        Args:
            n: The number of rows.
            rng: A seed or a NumPy `Generator`; by default fresh randomness.
            workers: The most threads to use; by default every core.

        Returns:
            An array of `n` rows and `dim` columns, strictly between 0 and 1.

        Raises:
            TooLargeError: If it would not fit in memory.

        Examples:
            >>> MultivariateStudent(np.eye(3), df=5).sample(100, rng=0).shape
            (100, 3)
        """
        drawn = self._model.sample(context(workers), n, fresh_seed(rng))
        return with_labels(drawn, None, self.variables)

    def to_dict(self) -> dict[str, Any]:
        """The name of the model and its parameters, in built-in types."""
        values = {own.name: plain(getattr(self, own.name)) for own in fields(self) if own.repr}
        return {"family": type(self).__name__.lower(), **values}


def _fit(
    kind: _core.families.Kind,
    u: Data,
    weights: Data,
    nan_policy: NanPolicy,
    workers: int | None,
    progress: bool | None,
) -> tuple[Floats, Any, list[str]]:
    """The labelled correlations, the degrees of freedom and the warnings."""
    sample = read_one_sample(read_numbers(u, "u", ordinal=False), nan_policy, weights=weights)
    call = context(workers, progress, sample.x.names)
    model, warnings = _core.multivariate.fit(call, kind, sample.x.values, sample.weights)
    names = sample.x.names if is_table(u) else None
    return with_labels(model.correlation(), names, names), model.df(), warn_of_estimate(warnings)


@dataclass(frozen=True, eq=False)
class MultivariateGaussian(_Elliptical):
    """The Gaussian copula of any number of variables. It has no tail dependence.

    Args:
        correlation: A positive definite correlation matrix.

    Raises:
        ValueError: If the matrix is not one, as when it is singular.
    """

    @property
    def df(self) -> float:
        """Infinity: this is the limit of Student's copula."""
        return np.inf

    @classmethod
    def fit(
        cls,
        u: Data,
        *,
        weights: Data = None,
        nan_policy: NanPolicy = "raise",
        workers: int | None = None,
        progress: bool | None = None,
    ) -> MultivariateGaussian:
        """The copula with correlations sin(pi tau / 2). It warns if they need repair.

        Args:
            u: Two or more columns strictly between 0 and 1, such as `pseudo_observations(x)`.
            weights: One number per row, not negative.
            nan_policy: "raise" refuses missing values, and "omit" drops their rows.
            workers: The most threads to use; by default every core.
            progress: Whether to show a progress bar; by default only in a long call.

        Returns:
            The fitted copula.

        Raises:
            ValueError: If `u` is not inside the unit cube, or a column is constant.

        Examples:
            >>> u = MultivariateGaussian(0.5 + 0.5 * np.eye(3)).sample(5000, rng=0)
            >>> print(MultivariateGaussian.fit(u).correlation[0].round(1))
            [1.  0.5 0.5]
        """
        kind = _core.families.Kind(family="gaussian", df=None, degrees=0)
        correlation, _, warnings = _fit(kind, u, weights, nan_policy, workers, progress)
        return cls(correlation, warnings=warnings)


@dataclass(frozen=True, eq=False)
class MultivariateStudent(_Elliptical):
    """Student's copula of any number of variables, dependent in both tails.

    Args:
        correlation: A positive definite correlation matrix.
        df: The degrees of freedom, from 1 to 1,000. Fewer give more joint extremes.

    Raises:
        ValueError: If the matrix is not one, as when it is singular, or `df` is out of range.
    """

    df: float = 4.0
    """The degrees of freedom."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "df", as_float(self.df, "df"))
        super().__post_init__()

    def _df(self) -> float:
        return self.df

    @classmethod
    def fit(
        cls,
        u: Data,
        *,
        df: float | None = None,
        weights: Data = None,
        nan_policy: NanPolicy = "raise",
        workers: int | None = None,
        progress: bool | None = None,
    ) -> MultivariateStudent:
        """The copula with correlations sin(pi tau / 2), and the most likely degrees of freedom.

        It warns if the correlations need repair, or if `df` stops at the end of its range.

        Args:
            u: Two or more columns strictly between 0 and 1, such as `pseudo_observations(x)`.
            df: A number to hold. By default it is estimated, from 2 to 50.
            weights: One number per row, not negative.
            nan_policy: "raise" refuses missing values, and "omit" drops their rows.
            workers: The most threads to use; by default every core.
            progress: Whether to show a progress bar; by default only in a long call.

        Returns:
            The fitted copula.

        Raises:
            ValueError: If `u` is not inside the unit cube, or a column is constant.

        References:
            Demarta and McNeil (2005), The t copula and related copulas, International Statistical
            Review 73, 111-129.

        Examples:
            >>> u = MultivariateStudent(0.5 + 0.5 * np.eye(10), df=5).sample(5000, rng=0)
            >>> round(MultivariateStudent.fit(u).df)
            5
        """
        kind = _core.families.Kind(family="student", df=df, degrees=0)
        correlation, fitted, warnings = _fit(kind, u, weights, nan_policy, workers, progress)
        return cls(correlation, fitted, warnings=warnings)
