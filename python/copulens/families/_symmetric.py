"""The families with one parameter, and their rotations."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from types import MethodType
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar

from .. import _core
from .._input import as_float, read_numbers
from .._input.one_sample import read_one_sample
from .._runtime.call import context, fresh_seed, warn_of_estimate
from .._types import Data, Floats, NanPolicy, Seed
from ._bivariate import Bivariate
from ._pyvinecopulib import Description, describe

F = TypeVar("F", bound="Family")


class _OnClassOrInstance(classmethod):  # type: ignore[type-arg]
    """A method that gets the class, or the instance whose `df` and rotation it should keep."""

    def __get__(self, instance: object, owner: type | None = None) -> Callable[..., Any]:
        return MethodType(self.__func__, instance or owner)


class Family(Bivariate):
    """A copula with one parameter. It never changes."""

    @property
    def parameter(self) -> float:
        """Its `rho` or `theta`."""
        raise NotImplementedError

    def _model(self) -> _core.families.Model:
        return _core.families.Model(kind_of(self), self.parameter, 0.0)

    def _for_pyvinecopulib(self) -> Description | None:
        name, df, degrees = _identify(self)
        return describe(name, self.parameter, df, degrees)

    @classmethod
    def from_tau(cls: type[F], tau: float) -> F:
        """The member with this Kendall's tau.

        Args:
            tau: From -0.999 (0 for Gumbel and Joe) to 0.999.

        Returns:
            A new member of the family.

        Raises:
            ValueError: If the family does not reach `tau`.

        Examples:
            >>> Gumbel.from_tau(0.5)
            Gumbel(theta=2.0)
        """
        make: Callable[..., F] = cls
        parameter = _core.families.from_tau(context(), kind_of(cls), tau, 0.0).parameter
        return make() if issubclass(cls, Independence) else make(parameter)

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

        If a column is discrete, in that one value fills sqrt(n) rows or there are at most n / 2
        values, then each value stands for the interval that its share of the rows covers, and a
        row's likelihood is the copula's mass on its rectangle. For standard errors, which may
        allow for `units` or a `block_length`, and for censored data, use `select_copula`.

        Args:
            u: Two columns strictly between 0 and 1, such as `pseudo_observations(x)`.
            weights: One number per row, not negative.
            df: For Student: a number to hold, or None to estimate it from 2 to 50. By default
                that of the instance, or 4 when called on the class.
            nan_policy: "raise" refuses missing values, and "omit" drops their rows.
            workers: The most threads to use; by default every core.
            progress: Whether to show a progress bar; by default only in a long call.

        Returns:
            The most likely member of the family.

        Raises:
            ValueError: If `u` is not inside the unit square, or a column is constant.

        References:
            Genest, Ghoudi and Rivest (1995), Biometrika 82, 543-552.

        Examples:
            >>> round(Frank.fit(Frank(5.0).sample(5000, rng=0)).theta)
            5
        """
        identity = _identify(self)
        if df != "keep":
            if identity.name != "student":
                raise TypeError("df applies only to the Student family")
            identity = identity._replace(df=df)
        sample = read_one_sample(read_numbers(u, "u", ordinal=False), nan_policy, weights=weights)
        call = context(workers, progress, sample.x.names)
        found, warnings = _core.families.fit(call, identity.kind(), sample.x.values, sample.weights)
        warn_of_estimate(warnings)
        return copula_of(found)

    def sample(
        self, n: int, *, dim: int = 2, rng: Seed = None, workers: int | None = None
    ) -> Floats:
        """Draw rows of exchangeable variables, of which every two have this copula.

        Args:
            n: The number of rows.
            dim: The number of variables.
            rng: None, a seed or a NumPy `Generator`.
            workers: The most threads to use; by default every core.

        Returns:
            An array of `n` rows and `dim` columns, strictly between 0 and 1.

        Raises:
            ValueError: If the copula has no form in `dim` dimensions.

        Examples:
            >>> Gumbel(2.0).sample(100, dim=3, rng=0).shape
            (100, 3)
        """
        return self._model().sample(context(workers), n, dim, fresh_seed(rng))


FamilyLike: TypeAlias = str | Family | type[Family]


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

    Args:
        rho: Strictly between -1 and 1.
        df: From 1 to 1,000. Fits and tests hold it fixed, or estimate it if it is None.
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
        """The member with this Kendall's tau.

        Args:
            tau: From -0.999 to 0.999.
            df: Its degrees of freedom. By default those of the instance, or else 4.

        Returns:
            A new member of the family.

        Raises:
            ValueError: If `tau` or `df` is out of range.

        Examples:
            >>> Student.from_tau(0.0, df=7)
            Student(rho=0.0, df=7.0)
        """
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


@dataclass(frozen=True)
class Independence(Family):
    """The copula u v of independent variables. It has no parameter, and gives 0 for one."""

    @property
    def parameter(self) -> float:
        return 0.0


@dataclass(frozen=True)
class Rotated(Family):
    """A copula whose density is rotated counterclockwise, as in pyvinecopulib.

    If (U, V) has the copula `base`, then a rotation by 90 degrees is the copula of (1 - U, V), by
    180 that of (1 - U, 1 - V), the survival copula, and by 270 that of (U, 1 - V). It can be passed
    wherever a family can. `fit` and `from_tau` are called on an instance, and keep its rotation.

    Args:
        base: A member of any family. If it is rotated already, the angles add up.
        degrees: 0, 90, 180 or 270.

    Raises:
        TypeError: If `base` is not a member of a family.
        ValueError: If `degrees` is another angle.

    Examples:
        >>> survival = Rotated(Clayton(1.0), 180)
        >>> survival.lower_tail, survival.upper_tail
        (0.0, 0.5)
        >>> Rotated(Gumbel(1.0), 90).from_tau(-0.5)
        Rotated(base=Gumbel(theta=2.0), degrees=90)
    """

    base: Family
    degrees: int

    def __post_init__(self) -> None:
        if not isinstance(self.base, Family):
            raise TypeError(f"base must be a copula such as Clayton(2.0), but is {self.base!r}")
        _core.families.Model(_Identity("independence", None, self.degrees).kind(), 0.0, 0.0)
        degrees = int(self.degrees)
        if isinstance(self.base, Rotated):
            degrees = (degrees + self.base.degrees) % 360
            object.__setattr__(self, "base", self.base.base)
        object.__setattr__(self, "degrees", degrees)

    @property
    def parameter(self) -> float:
        """That of the base."""
        return self.base.parameter

    @property
    def tau(self) -> float:
        """Kendall's tau: that of the base, with the other sign at 90 and 270 degrees."""
        return -self.base.tau if self.degrees % 180 else self.base.tau

    @_OnClassOrInstance
    def from_tau(self: Any, tau: float) -> Any:  # type: ignore[override]
        """The member of this family and rotation that has this Kendall's tau.

        Args:
            tau: That of the rotated copula, at most 0.999 in size.

        Returns:
            A new `Rotated`.

        Raises:
            ValueError: If the rotated family does not reach `tau`.

        Examples:
            >>> Rotated(Clayton(1.0), 270).from_tau(-0.5).parameter
            2.0
        """
        member = _core.families.from_tau(context(), kind_of(self), tau, 0.0)
        return Rotated(copula_of(member), 0)


_BY_NAME: dict[str, Any] = {
    kind.__name__.lower(): kind
    for kind in (Gaussian, Student, Clayton, Gumbel, Frank, Joe, Plackett, Independence)
}


class _Identity(NamedTuple):
    """What tells one family from another."""

    name: str
    df: float | None
    degrees: int = 0

    def kind(self) -> _core.families.Kind:
        return _core.families.Kind(family=self.name, df=self.df, degrees=self.degrees)


def _identify(family: FamilyLike) -> _Identity:
    if isinstance(family, Rotated):
        return _identify(family.base)._replace(degrees=family.degrees)
    if family is Rotated:
        raise TypeError("a rotated family needs an instance, such as Rotated(Clayton(1.0), 180)")
    for name, kind in _BY_NAME.items():
        is_named = isinstance(family, str) and family.lower() == name
        if (
            is_named
            or isinstance(family, kind)
            or (isinstance(family, type) and issubclass(family, kind))
        ):
            return _Identity(name, getattr(family, "df", 4.0) if kind is Student else None)
    error = ValueError if isinstance(family, str) else TypeError
    raise error(f"family must be one of {list(_BY_NAME)} or an instance of one, but is {family!r}")


def kind_of(family: FamilyLike) -> _core.families.Kind:
    """The core's description of a family, from a name, a class or an instance."""
    return _identify(family).kind()


def free_kind_of(family: FamilyLike) -> _core.families.Kind:
    """As `kind_of`, but Student's `df` is left to be estimated unless an instance gives it."""
    identity = _identify(family)
    return (identity if isinstance(family, Family) else identity._replace(df=None)).kind()


def listed_families(families: Iterable[FamilyLike] | FamilyLike) -> list[FamilyLike]:
    """One family or several, as a list."""
    if isinstance(families, str) or not isinstance(families, Iterable):
        return [families]
    return list(families)


def copula_of(member: _core.families.Member) -> Family:
    """The copula that the core describes."""
    kind = _BY_NAME[member.family]
    df = () if member.df is None else (member.df,)
    copula: Family = kind() if kind is Independence else kind(member.parameter, *df)
    return Rotated(copula, member.degrees) if member.degrees else copula


def title_of(copula: Family) -> str:
    """The name of a copula's family in a summary, such as "Clayton (180°)"."""
    name, _, degrees = _identify(copula)
    return name.capitalize() + (f" ({degrees}°)" if degrees else "")
