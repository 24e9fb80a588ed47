"""What all bivariate models share."""

from __future__ import annotations

from dataclasses import fields
from typing import Any, NamedTuple

from .. import _core
from .._input import as_float, read_points
from .._results.table import plain
from .._runtime.call import context
from .._types import Data
from ._pyvinecopulib import Description, bicop


class Tails(NamedTuple):
    """The dependence in each tail."""

    lower: float
    upper: float


class Bivariate:
    def _model(self) -> _core.families.Model:
        """The model in the core, which refuses parameters that are out of range."""
        raise NotImplementedError

    def _for_pyvinecopulib(self) -> Description | None:
        """The model in pyvinecopulib's terms, if that has its family."""
        raise NotImplementedError

    @property
    def tau(self) -> float:
        """Kendall's tau."""
        return self._model().tau(context())

    @property
    def lower_tail(self) -> float:
        """The coefficient of lower tail dependence: the limit of C(q, q) / q as q nears 0."""
        return self.tail_dependence().lower

    @property
    def upper_tail(self) -> float:
        """The coefficient of upper tail dependence."""
        return self.tail_dependence().upper

    def tail_dependence(self, q: float = 0.0) -> Tails:
        """The chance that one variable is in its tail of probability `q`, given that the other is.

        Args:
            q: From 0 to 0.5. At 0 it is the limit. To compare with `copulens.tail_dependence`,
                pass the same `q` as there.

        Returns:
            `lower`, which is C(q, q) / q, and its mirror image `upper`.

        Raises:
            ValueError: If `q` is out of range.

        Examples:
            >>> from copulens.families import Clayton
            >>> Clayton(1.0).tail_dependence()
            Tails(lower=0.5, upper=0.0)
        """
        return Tails(*self._model().tail_dependence(context(), as_float(q, "q")))

    def cdf(self, u: Data, *, workers: int | None = None) -> Any:
        """The distribution function. Its relative accuracy holds in the far tails.

        Args:
            u: One pair of numbers from 0 to 1, or rows of such pairs.
            workers: The most threads to use; by default every core.

        Returns:
            A float for one pair, and else one value per row.

        Raises:
            ValueError: If `u` is not pairs in the unit square.

        Examples:
            >>> from copulens.families import Clayton
            >>> round(Clayton(1.0).cdf([0.5, 0.5]), 4)
            0.3333
        """
        return self._evaluate(u, True, workers)

    def logpdf(self, u: Data, *, workers: int | None = None) -> Any:
        """The logarithm of the density.

        Args:
            u: One pair of numbers strictly between 0 and 1, or rows of such pairs.
            workers: The most threads to use; by default every core.

        Returns:
            A float for one pair, and else one value per row.

        Raises:
            ValueError: If `u` is not pairs inside the unit square, whose edges have no density.

        Examples:
            >>> from copulens.families import Clayton
            >>> round(Clayton(1.0).logpdf([0.5, 0.5]), 4)
            0.1699
        """
        return self._evaluate(u, False, workers)

    def _evaluate(self, u: Data, is_cdf: bool, workers: int | None) -> Any:
        points, is_single = read_points(u, "u")
        values = self._model().evaluate(context(workers), points, is_cdf)
        return float(values[0]) if is_single else values

    def conditional_cdf(self, u: Data, given: int = 0, *, workers: int | None = None) -> Any:
        """The distribution function of one variable when the other is known.

        With `given=0` it is P(V <= v | U = u), which pyvinecopulib calls `hfunc1`. With `given=1`
        it is P(U <= u | V = v), or `hfunc2`. Its relative accuracy holds in the far tails.

        Args:
            u: One pair (u, v) of numbers from 0 to 1, or rows of such pairs.
            given: The column that is known: 0 or 1.
            workers: The most threads to use; by default every core.

        Returns:
            A float for one pair, and else one value per row.

        Raises:
            ValueError: If `u` is not pairs in the unit square, or `given` is not 0 or 1.

        References:
            Aas, Czado, Frigessi and Bakken (2009), Insurance: Mathematics and Economics 44,
            182-198.

        Examples:
            >>> from copulens.families import Clayton
            >>> round(Clayton(1.0).conditional_cdf([0.5, 0.5]), 4)
            0.4444
        """
        return self._conditional(u, given, True, workers)

    def conditional_ppf(self, u: Data, given: int = 0, *, workers: int | None = None) -> Any:
        """The quantile of one variable when the other is known: the inverse of `conditional_cdf`.

        It is what pyvinecopulib calls `hinv1` with `given=0`, and `hinv2` with `given=1`.

        Args:
            u: One pair of numbers from 0 to 1, or rows of such pairs. Column `given` holds the
                known variable, and the other column the probability.
            given: The column that is known: 0 or 1.
            workers: The most threads to use; by default every core.

        Returns:
            A float for one pair, and else one value per row.

        Raises:
            ValueError: If `u` is not pairs in the unit square, or `given` is not 0 or 1.

        Examples:
            The median of the second variable when the first is at its 99th percentile:

            >>> from copulens.families import Gumbel
            >>> round(Gumbel(2.0).conditional_ppf([0.99, 0.5]), 3)
            0.983
        """
        return self._conditional(u, given, False, workers)

    def _conditional(self, u: Data, given: int, is_cdf: bool, workers: int | None) -> Any:
        points, is_single = read_points(u, "u")
        values = self._model().conditional(context(workers), points, given, is_cdf)
        return float(values[0]) if is_single else values

    def to_pyvinecopulib(self) -> Any:
        """The same copula as a `pyvinecopulib.Bicop`.

        Returns:
            The `Bicop`. A Khoudraji copula on a Gumbel base is of its Tawn family.

        Raises:
            ValueError: If pyvinecopulib lacks the family, such as Plackett's, or if a parameter is
                beyond its bounds.
            ImportError: If pyvinecopulib is not installed.

        Examples:
            >>> from copulens.families import Clayton, Rotated
            >>> Rotated(Clayton(2.0), 180).to_pyvinecopulib().rotation
            180
        """
        self._model()
        return bicop(self, self._for_pyvinecopulib())

    def to_dict(self) -> dict[str, Any]:
        """The name of the model and its parameters, in built-in types."""
        values = {field.name: plain(getattr(self, field.name)) for field in fields(self)}  # type: ignore[arg-type]
        return {"family": type(self).__name__.lower(), **values}
