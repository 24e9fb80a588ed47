"""The symmetric families with one parameter."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from types import MethodType
from typing import Any, Literal, TypeVar

from .. import _core
from .._errors import warn
from .._input import as_float, complete_rows, read_numbers, read_vector
from .._runtime.call import context, seed_of
from .._types import Data, Floats, NanPolicy, Seed
from ._bivariate import Bivariate

F = TypeVar("F", bound="Family")


class _OnClassOrInstance(classmethod):  # type: ignore[type-arg]
    """A method that gets the class, or the instance whose `df` it should keep."""

    def __get__(self, instance: object, owner: type | None = None) -> Callable[..., Any]:
        return MethodType(self.__func__, instance or owner)


class Family(Bivariate):
    """A symmetric copula with one parameter. It never changes."""

    @property
    def parameter(self) -> float:
        """Its `rho` or `theta`."""
        raise NotImplementedError

    def _model(self) -> _core.families.Model:
        return _core.families.Model(kind_of(self), self.parameter, 0.0)

    @classmethod
    def from_tau(cls: type[F], tau: float) -> F:
        """The member with this Kendall's tau, from -0.999 (0 for Gumbel and Joe) to 0.999."""
        make: Callable[[float], F] = cls
        return make(_core.families.from_tau(context(), kind_of(cls), tau, 0.0).parameter)

    @_OnClassOrInstance
    def fit(
        self: Any,
        u: Data,
        *,
        weights: Data = None,
        df: float | Literal["keep"] | None = "keep",
        nan_policy: NanPolicy = "raise",
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Any:
        """A new member, by weighted maximum pseudo-likelihood. It warns if it meets a limit.

        Args:
            u: Two columns strictly between 0 and 1, such as `pseudo_observations(x)`.
            weights: One number a row, not negative.
            df: For Student: a number to hold, or None to estimate it from 2 to 50. By default
                that of the instance, or 4 when called on the class.
        """
        name, held_df = _name_and_df(self)
        if df != "keep":
            if name != "student":
                raise TypeError("df applies only to the Student family")
            held_df = df
        points = read_numbers(u, "u", ordinal=False)
        scale = None if weights is None else read_vector(weights, "weights", ordinal=False)
        rows = complete_rows(nan_policy, points, scale)
        arrays = points.values[rows], None if scale is None else scale.values[rows]
        kind = _core.families.Kind(family=name, df=held_df)
        found = _core.families.fit(context(workers, progress, points.names), kind, *arrays)
        if found.limit:
            warn(f"the fit stopped at a limit: {found.limit}")
        elif held_df is None and found.df_limit:
            warn(f"the fit stopped at a limit: df may be beyond {found.df_limit:g}")
        return copula_of(found.copula)

    def sample(
        self, n: int, *, dim: int = 2, rng: Seed = None, workers: int | None = None
    ) -> Floats:
        """`n` rows of `dim` exchangeable variables, of which every two have this copula."""
        return self._model().sample(context(workers), n, dim, seed_of(rng))


@dataclass(frozen=True)
class _WithCorrelation(Family):
    rho: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "rho", as_float(self.rho, "rho"))
        _core.families.Model(kind_of("gaussian"), self.rho, 0.0)

    @property
    def parameter(self) -> float:
        return self.rho


@dataclass(frozen=True)
class _WithTheta(Family):
    theta: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "theta", as_float(self.theta, "theta"))
        self._model()

    @property
    def parameter(self) -> float:
        return self.theta


class Gaussian(_WithCorrelation):
    """The Gaussian copula with correlation `rho`. It has no tail dependence."""


@dataclass(frozen=True)
class Student(_WithCorrelation):
    """Student's copula with correlation `rho`, dependent in both tails.

    Fits and tests hold `df` (1 to 1,000) fixed, or estimate it if it is None.
    """

    rho: float = 0.0
    df: float | None = 4.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.df is not None:
            object.__setattr__(self, "df", as_float(self.df, "df"))
            self._model()

    @property
    def tau(self) -> float:
        """Kendall's tau, which does not depend on `df`."""
        return Gaussian(self.rho).tau

    @_OnClassOrInstance
    def from_tau(  # type: ignore[override]
        self: Any, tau: float, df: float | Literal["keep"] | None = "keep"
    ) -> Any:
        """The member with this Kendall's tau. By default `df` is the instance's, or else 4."""
        make: Any = self if isinstance(self, type) else type(self)
        return make(Gaussian.from_tau(tau).rho, self.df if df == "keep" else df)


class Clayton(_WithTheta):
    """The Clayton copula with `theta` over -1, dependent in the lower tail if that is positive.

    Fits stop at -0.5 (tau -1/3), under which the likelihood has no maximum.
    """


class Gumbel(_WithTheta):
    """The Gumbel copula with `theta` at least 1, dependent in the upper tail."""


class Frank(_WithTheta):
    """The Frank copula with any `theta`. It has no tail dependence."""


class Joe(_WithTheta):
    """The Joe copula with `theta` at least 1, strongly dependent in the upper tail."""


class Plackett(_WithTheta):
    """The Plackett copula with the positive odds ratio `theta`. It is bivariate only."""


_BY_NAME: dict[str, Any] = {
    kind.__name__.lower(): kind
    for kind in (Gaussian, Student, Clayton, Gumbel, Frank, Joe, Plackett)
}


def _name_and_df(family: str | Family | type[Family]) -> tuple[str, float | None]:
    for name, kind in _BY_NAME.items():
        is_named = isinstance(family, str) and family.lower() == name
        if (
            is_named
            or isinstance(family, kind)
            or (isinstance(family, type) and issubclass(family, kind))
        ):
            return name, getattr(family, "df", 4.0) if kind is Student else None
    error = ValueError if isinstance(family, str) else TypeError
    raise error(f"family must be one of {list(_BY_NAME)} or an instance of one, but is {family!r}")


def kind_of(family: str | Family | type[Family]) -> _core.families.Kind:
    """The core's description of a family, from a name, a class or an instance."""
    name, df = _name_and_df(family)
    return _core.families.Kind(family=name, df=df)


def copula_of(member: _core.families.Member) -> Family:
    """The copula that the core describes."""
    df = () if member.df is None else (member.df,)
    copula: Family = _BY_NAME[member.family](member.parameter, *df)
    return copula
