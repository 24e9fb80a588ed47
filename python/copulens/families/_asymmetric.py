"""Copulas that are not symmetric in their arguments."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from .. import _core
from .._input import as_float, read_constants
from .._runtime.call import run
from .._types import Fields, Floats, Seed
from ._bivariate import Bivariate
from ._symmetric import Family, copula_of, family_options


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
        run(_core.check_copula, **self._options())

    def _options(self) -> Fields:
        return {**self.base._options(), "beta": self.beta}

    @classmethod
    def from_tau(cls, tau: float, family: str | Family | type[Family], beta: float) -> Khoudraji:
        """The model with this Kendall's tau and this `beta`, on a base of `family`."""
        options = family_options(family)
        parameter = run(_core.parameter_of_tau, tau=tau, beta=beta, **options)
        return cls(copula_of({**options, "parameter": parameter}), beta)

    def sample(self, n: int, *, rng: Seed = None, workers: int | None = None) -> Floats:
        """`n` pairs."""
        return run(_core.copula_sample, n=n, dim=None, rng=rng, workers=workers, **self._options())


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
    def _model(self) -> _core.Liouville:
        law: dict[str, Any] = {"radial": self.radial, "radial_shape": self.radial_shape}
        return run(_core.Liouville, self.shapes, **law)

    def sample(self, n: int, *, rng: Seed = None, workers: int | None = None) -> Floats:
        """`n` rows with uniform margins."""
        return run(self._model.sample, n=n, rng=rng, workers=workers)

    def __reduce__(self) -> tuple[Any, ...]:
        return Liouville, (self.shapes, self.radial, self.radial_shape)
