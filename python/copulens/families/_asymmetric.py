"""Copulas that are not symmetric in their arguments."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from .. import _core
from .._input import as_float, read_constants, read_numbers
from .._input.one_sample import read_one_sample
from .._results.intervals import Interval
from .._runtime.call import context, fresh_seed, warn_of_estimate
from .._types import Data, Floats, NanPolicy, Seed
from ._bivariate import Bivariate
from ._pyvinecopulib import Description
from ._symmetric import Family, FamilyLike, Gumbel, copula_of, kind_of


@dataclass(frozen=True)
class Khoudraji(Bivariate):
    """The asymmetric copula C(u, v) = u^beta base(u^(1 - beta), v).

    Args:
        base: A member of any family, which is the copula itself at `beta` 0.
        beta: At least 0 and under 1. Larger values loosen the first variable from the second.

    Raises:
        TypeError: If `base` is not a member of a family.
        ValueError: If `beta` is out of range.

    References:
        Khoudraji (1995), thesis, Université Laval.

    Examples:
        >>> round(Khoudraji(Gumbel(4.0), beta=0.25).tau, 2)
        0.59
    """

    base: Family
    beta: float

    def __post_init__(self) -> None:
        if not isinstance(self.base, Family):
            raise TypeError(f"base must be a copula such as Clayton(2.0), but is {self.base!r}")
        object.__setattr__(self, "beta", as_float(self.beta, "beta"))
        self._model()

    def _model(self) -> _core.families.Model:
        return _core.families.Model(kind_of(self.base), self.base.parameter, self.beta)

    def _for_pyvinecopulib(self) -> Description | None:
        if self.beta == 0:
            return self.base._for_pyvinecopulib()
        if isinstance(self.base, Gumbel):
            return Description("tawn", (1 - self.beta, 1.0, self.base.theta))
        return None

    @classmethod
    def from_tau(cls, tau: float, family: FamilyLike, beta: float) -> Khoudraji:
        """The model with a given Kendall's tau.

        Args:
            tau: That of the model, which is nearer 0 than that of its base.
            family: The family of the base: a name, a class or an instance.
            beta: The asymmetry.

        Returns:
            A new model.

        Raises:
            ValueError: If no base with a tau of at most 0.98 in size gives `tau`.

        Examples:
            >>> round(Khoudraji.from_tau(0.59, "gumbel", beta=0.25).base.theta)
            4
        """
        base = copula_of(_core.families.from_tau(context(), kind_of(family), tau, beta))
        return (Khoudraji if cls is FittedKhoudraji else cls)(base, beta)

    @staticmethod
    def fit(
        u: Data,
        base: FamilyLike,
        *,
        weights: Data = None,
        units: Data = None,
        block_length: int | Literal["auto"] | None = None,
        nan_policy: NanPolicy = "raise",
        workers: int | None = None,
        progress: bool | None = None,
    ) -> FittedKhoudraji:
        """Fit beta and the base together, by maximum pseudo-likelihood. It warns at a limit.

        Beta is sought from 0 to 0.95, and applies to the first column: fit both orders of the
        columns and compare their `loglik`. Ties are treated as in `Family.fit`.

        Args:
            u: Two columns strictly between 0 and 1, such as `pseudo_observations(x)`.
            base: The family of the base: a name, a class or an instance. Student's `df` is that
                of the instance, or else 4; `Student(df=None)` estimates it.
            weights: One sampling weight per row, not negative. Rank with the same weights.
            units: One label per row. Rows of one unit, such as a policy's years, may be dependent.
            block_length: For rows in time order: the reach of their dependence in rows, or "auto".
            nan_policy: "raise" refuses missing values, and "omit" drops their rows.
            workers: The most threads to use; by default every core.
            progress: Whether to show a progress bar; by default only in a long call.

        Returns:
            The most likely model, with its likelihood, standard errors that allow for the ranks,
            and a `confidence_interval` for beta.

        Raises:
            ValueError: If `u` is not inside the unit square, or a column is constant.

        References:
            Genest, Ghoudi and Rivest (1995), Biometrika 82, 543-552.

        Examples:
            >>> from copulens import pseudo_observations
            >>> u = pseudo_observations(Khoudraji(Gumbel(4.0), beta=0.3).sample(3000, rng=0))
            >>> fitted = Khoudraji.fit(u, "gumbel")
            >>> round(fitted.beta, 1), fitted.confidence_interval().low > 0.2
            (0.3, True)
        """
        points = read_numbers(u, "u", ordinal=False)
        sample = read_one_sample(points, nan_policy, units, block_length, weights=weights)
        call = context(workers, progress, points.names)
        found = _core.families.fit_khoudraji(
            call, kind_of(base), sample.x.values, sample.weights, sample.units, block_length
        )
        warn_of_estimate(found.warnings)
        return FittedKhoudraji(
            copula_of(found.base),
            found.beta,
            found.loglik,
            found.beta_standard_error,
            found.parameter_standard_error,
            found.degrees_of_freedom if math.isfinite(found.degrees_of_freedom) else None,
            found.block_length,
        )

    def sample(self, n: int, *, rng: Seed = None, workers: int | None = None) -> Floats:
        """Draw pairs.

        Args:
            n: The number of rows.
            rng: None, a seed or a NumPy `Generator`.
            workers: The most threads to use; by default every core.

        Returns:
            An array of `n` rows and two columns, strictly between 0 and 1.

        Raises:
            TooLargeError: If it cannot fit in memory.

        Examples:
            >>> Khoudraji(Gumbel(4.0), beta=0.25).sample(100, rng=0).shape
            (100, 2)
        """
        return self._model().sample(context(workers), n, None, fresh_seed(rng))


@dataclass(frozen=True)
class FittedKhoudraji(Khoudraji):
    """The result of `Khoudraji.fit`: a `Khoudraji` copula that knows how well it is determined."""

    loglik: float
    """The log pseudo-likelihood, on the scale of `select_copula`'s."""
    beta_standard_error: float
    """The standard error of beta. It is NaN if the data does not determine beta."""
    parameter_standard_error: float
    """The standard error of the base's parameter."""
    degrees_of_freedom: float | None = field(default=None, repr=False)
    """Those of the standard errors, if the rows are in units or blocks."""
    block_length: int | None = field(default=None, repr=False)
    """The block length that was used, if any."""

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """The confidence interval for beta, cut off at 0 and 1.

        Args:
            confidence_level: Strictly between 0 and 1.

        Returns:
            Its `low` and `high` ends. They are 0 and 1 if the data does not determine beta.

        Raises:
            ValueError: If `confidence_level` is out of range.
        """
        level = as_float(confidence_level, "confidence_level")
        df = self.degrees_of_freedom or math.inf
        return Interval(
            *_core.families.beta_interval(self.beta, self.beta_standard_error, df, level)
        )

    def to_dict(self) -> dict[str, Any]:
        """The name of the model, its parameters and the figures of its fit, in built-in types."""
        return super().to_dict() | {"family": "khoudraji"}


@dataclass(frozen=True)
class Liouville:
    """The survival copula of a radius times a Dirichlet vector.

    Args:
        shapes: The Dirichlet shape of each variable, from 0.05 to 100. Unequal ones give an
            asymmetry that is not Khoudraji's.
        radial: The distribution of the radius: a gamma variable or its reciprocal.
        radial_shape: The shape of that gamma variable, from 0.05 to 100.

    Raises:
        ValueError: If a shape is out of range, or there are fewer than two.

    References:
        McNeil and Nešlehová (2010), Journal of Multivariate Analysis 101, 1772-1790.

    Examples:
        >>> Liouville((1, 1 / 3)).sample(100, rng=0).shape
        (100, 2)
    """

    shapes: Sequence[float]
    radial: Literal["gamma", "inverse_gamma"] = "gamma"
    radial_shape: float = 5

    def __post_init__(self) -> None:
        shapes = read_constants(self.shapes, "shapes")
        if shapes.ndim != 1:
            raise ValueError(
                f"shapes must be one number per variable, but has shape {shapes.shape}"
            )
        object.__setattr__(self, "shapes", tuple(shapes.tolist()))
        _ = self._model  # Bad parameters are refused here, and not on first use.

    @cached_property
    def _model(self) -> _core.families.Liouville:
        radius = _core.families.Radius(radial=self.radial, radial_shape=self.radial_shape)
        return _core.families.Liouville(context(), self.shapes, radius)

    def sample(self, n: int, *, rng: Seed = None, workers: int | None = None) -> Floats:
        """Draw rows with uniform margins.

        Args:
            n: The number of rows.
            rng: None, a seed or a NumPy `Generator`.
            workers: The most threads to use; by default every core.

        Returns:
            An array of `n` rows, with one column per shape.

        Raises:
            TooLargeError: If it cannot fit in memory.
        """
        return self._model.sample(context(workers), n, fresh_seed(rng))

    def __reduce__(self) -> tuple[Any, ...]:
        return Liouville, (self.shapes, self.radial, self.radial_shape)
