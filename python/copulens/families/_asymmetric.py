"""Copulas that are not symmetric in their arguments."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from .. import _core
from .._input import as_float, read_constants
from .._runtime.call import context, seed_of
from .._types import Floats, Seed
from ._bivariate import Bivariate
from ._symmetric import Family, copula_of, kind_of


@dataclass(frozen=True)
class Khoudraji(Bivariate):
    """C(u, v) = u^beta base(u^(1 - beta), v), after Khoudraji (1995). It is `base` at beta 0.

    >>> from copulens.families import Gumbel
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

    @classmethod
    def from_tau(cls, tau: float, family: str | Family | type[Family], beta: float) -> Khoudraji:
        """The model with this Kendall's tau and this `beta`, on a base of `family`."""
        return cls(copula_of(_core.families.from_tau(context(), kind_of(family), tau, beta)), beta)

    def sample(self, n: int, *, rng: Seed = None, workers: int | None = None) -> Floats:
        """`n` pairs."""
        return self._model().sample(context(workers), n, None, seed_of(rng))


@dataclass(frozen=True)
class Liouville:
    """The survival copula of a radius times a Dirichlet vector (McNeil and Nešlehová, 2010).

    Args:
        shapes: The Dirichlet shape of each variable, from 0.05 to 100. Unequal ones give an
            asymmetry that is not Khoudraji's.
        radial, radial_shape: The law of the radius.

    >>> Liouville((1, 1 / 3)).sample(100, rng=0).shape
    (100, 2)
    """

    shapes: Sequence[float]
    radial: Literal["gamma", "inverse_gamma"] = "gamma"
    radial_shape: float = 5

    def __post_init__(self) -> None:
        shapes = read_constants(self.shapes, "shapes")
        if shapes.ndim != 1:
            raise ValueError(f"shapes must be one number a variable, but has shape {shapes.shape}")
        object.__setattr__(self, "shapes", tuple(shapes.tolist()))
        _ = self._model  # Bad parameters are refused now, and not on first use.

    @cached_property
    def _model(self) -> _core.families.Liouville:
        radius = _core.families.Radius(radial=self.radial, radial_shape=self.radial_shape)
        return _core.families.Liouville(context(), self.shapes, radius)

    def sample(self, n: int, *, rng: Seed = None, workers: int | None = None) -> Floats:
        """`n` rows with uniform margins."""
        return self._model.sample(context(workers), n, seed_of(rng))

    def __reduce__(self) -> tuple[Any, ...]:
        return Liouville, (self.shapes, self.radial, self.radial_shape)
