"""How often do several hazards strike together?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .. import _core
from .._input import Numbers, by_column, in_order_if_named, read_constants, read_numbers
from .._input.one_sample import read_one_sample
from .._plots.exceedance import plot_exceedances
from .._plots.ranks import pair_positions
from .._results import Result, Summary, Table, with_labels
from .._runtime.call import context, warn_unreliable
from .._types import Data, Floats, Label, NanPolicy
from ..families import Gaussian, MultivariateGaussian, MultivariateStudent
from ..families._bivariate import Bivariate
from ..families._symmetric import Student, copula_of, free_kind_of
from .empirical import pseudo_observations
from .select_copula import CopulaSelection

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN = ["event", "count", "probability", "low", "high", "independent", "return_period"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class JointExceedance(Result):
    """The result of `joint_exceedance`."""

    probability: float
    """The chance that all variables exceed their thresholds in one row."""
    low: float
    """The lower end of its confidence interval."""
    high: float
    """The upper end of its confidence interval."""
    any: float
    """The chance that at least one variable exceeds its threshold."""
    independent: float
    """What `probability` would be if the variables were independent."""
    return_period: float
    """The years, or without `per_year` the rows, per joint exceedance; infinite if none."""
    count: int
    """The number of rows in which all variables exceed."""
    table: Table
    """One row for each `event`: "all", "any", and then each variable by itself.

    A row has the variable's `threshold`, the `count` of rows with the event, its `probability`
    from `low` to `high`, what it would be if the variables were `independent`, and the
    `return_period` from `return_period_low` to `return_period_high`.
    """
    thresholds: list[float]
    """The threshold of each variable."""
    variables: list[Label]
    """The columns, by name or else by position."""
    copula: Any
    """The copula behind the joint chances, or None if they were counted."""
    per_year: float | None
    """The number of rows in a year, as given."""
    confidence_level: float
    """That of the intervals."""
    n: int
    """The number of rows used."""
    block_length: int | None
    """The block length that was used, if any."""
    warnings: list[str]
    """What the call warned of."""
    _x: Floats

    def plot(self, ax: Axes | None = None, variables: tuple[Label, Label] | None = None) -> Axes:
        """Draw two variables with their thresholds, and mark the rows in which all exceed.

        Args:
            ax: The matplotlib axes to draw on; by default those of a new figure.
            variables: The two variables to draw; by default the first two.

        Returns:
            The axes.

        Raises:
            ValueError: If `variables` is not two of the variables.
        """
        columns = pair_positions(self.variables, variables)
        return plot_exceedances(ax, self._x, self.thresholds, self.variables, columns)

    def _summary(self) -> Summary:
        facts = {
            "variables": self.variables,
            "thresholds": self.thresholds,
            "from": "the data" if self.copula is None else _describe(self.copula),
            "rows": self.n,
            "block length": self.block_length,
            "return periods in": "rows" if self.per_year is None else "years",
        }
        title = f"Joint exceedance, with {100 * self.confidence_level:g}% intervals"
        return Summary(title, facts, Table({name: self.table[name] for name in _SHOWN}))


def joint_exceedance(
    x: Data,
    thresholds: Data,
    copula: Any = None,
    per_year: float | None = None,
    *,
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    weights: Data = None,
    confidence_level: float = 0.95,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> JointExceedance:
    """Estimate the chance that all, or any, of several variables pass their thresholds.

    Without a copula the rows are counted, and the interval holds even if no row has the event. A
    copula joins each variable's own share of exceedances, so it can estimate a joint event that the
    data has not yet seen. Its interval assumes that the family is right, and the call warns if the
    count contradicts it. For values that are too low, negate the column and its threshold.

    Args:
        x: Rows of two or more variables.
        thresholds: One number per column, in order or by name, or one for all. A value exceeds its
            threshold if it is strictly greater.
        copula: None to count. A name or a class from `copulens.families` is fitted to `x`; with
            more than two columns it must be Gaussian or Student. A copula, or the result of
            `select_copula`, is used as it is, and its interval is that of a fit to `x`.
        per_year: The number of rows in a year, such as 365.25, for return periods in years.
        units: One label per row. Rows of one unit, such as the days of a storm, may be dependent.
        block_length: For rows in time order: the reach of their dependence in rows, or "auto".
        weights: One sampling weight per row, not negative.
        confidence_level: That of the intervals, strictly between 0 and 1.
        nan_policy: "raise" refuses missing values, and "omit" drops their rows.
        workers: The most threads to use; by default every core.
        progress: Whether to show a progress bar; by default only in a long call.

    Returns:
        The `probability` that all exceed, from `low` to `high`, with its `return_period`; what it
        would be if the variables were `independent`; the chance that `any` exceeds; and a `table`
        with intervals for all of these and for each variable.

    Raises:
        ValueError: Unless `x` has at least two columns and 4 rows, with a threshold for each
            column, or if the copula has another dimension than `x`.

    References:
        Korn and Graubard (1998), Survey Methodology 24, 193-201.
        Zou and Donner (2008), Statistics in Medicine 27, 1693-1702.

    Examples:
        >>> from copulens.families import Gumbel
        >>> x = Gumbel(2.0).sample(20_000, rng=0)
        >>> found = joint_exceedance(x, [0.99, 0.99], copula="gumbel", per_year=365.25)
        >>> found.low > 40 * found.independent, round(found.return_period, 1)
        (True, 0.5)
    """
    numbers = read_numbers(x, ordinal=False)
    sample = read_one_sample(numbers, nan_policy, units, block_length, weights=weights)
    names = numbers.names
    levels = read_constants(by_column(thresholds, "thresholds", names, "x"), "thresholds")
    if levels.ndim > 1:
        raise ValueError(f"thresholds must be one number per column, but has shape {levels.shape}")
    limits: list[float] = (levels if levels.ndim else np.full(len(names), levels)).tolist()
    copula = copula.best if isinstance(copula, CopulaSelection) else copula
    if (kind := _multivariate_family(copula, len(names))) is not None:
        u = pseudo_observations(
            with_labels(sample.x.values, None, names), weights=sample.weights, workers=workers
        )
        copula = kind.fit(u, weights=sample.weights, workers=workers, progress=progress)
    found = _core.exceedance.estimate(
        context(workers, progress, names),
        sample.x.values,
        limits,
        _for_core(copula, names),
        sample.units,
        sample.weights,
        _core.exceedance.Options(
            per_year=per_year, block_length=block_length, confidence_level=confidence_level
        ),
    )
    chances = found.chances
    return JointExceedance(
        probability=chances[0].probability,
        low=chances[0].interval[0],
        high=chances[0].interval[1],
        any=chances[1].probability,
        independent=chances[0].independent,
        return_period=chances[0].return_period,
        count=chances[0].count,
        table=_table(chances, names, limits),
        thresholds=limits,
        variables=names,
        copula=copula if found.fitted is None else copula_of(found.fitted),
        per_year=None if per_year is None else float(per_year),
        confidence_level=float(confidence_level),
        n=len(sample.x),
        block_length=found.block_length,
        warnings=warn_unreliable(found.warnings),
        _x=sample.x.values.copy(),
    )


def _describe(copula: Any) -> str:
    if isinstance(copula, Bivariate):
        return repr(copula)
    return type(copula).__name__ + f" with df {copula.df:.3g}" * bool(np.isfinite(copula.df))


def _multivariate_family(copula: Any, columns: int) -> Any:
    """The multivariate class to fit, if `copula` asks for one."""
    for kind, pair in (MultivariateGaussian, Gaussian), (MultivariateStudent, Student):
        is_named = isinstance(copula, str) and copula.lower() == pair.__name__.lower()
        if copula is kind or (columns > 2 and (is_named or copula is pair)):
            return kind
    return None


def _for_core(copula: Any, names: list[Label]) -> Any:
    if copula is None:
        return None
    if isinstance(copula, MultivariateGaussian | MultivariateStudent):
        matrix, own = np.asarray(copula.correlation), copula.variables
        if own is not None and len(own) == len(names):
            positions = Numbers("copula", np.arange(len(own), dtype=float)[None], own)
            order = in_order_if_named(positions, names, "x").values[0].astype(int)
            matrix = matrix[np.ix_(order, order)]
        return matrix, copula.df if isinstance(copula, MultivariateStudent) else None
    if isinstance(copula, Bivariate) and not (isinstance(copula, Student) and copula.df is None):
        return copula._model()
    try:
        return free_kind_of(copula)
    except (TypeError, ValueError) as error:
        raise type(error)(f"copula is not one that can be used: {error}") from None


def _table(
    chances: list[_core.exceedance.Chance], names: list[Label], limits: list[float]
) -> Table:
    columns: dict[str, list[Any]] = {
        "event": ["all", "any", *names],
        "threshold": [None, None, *limits],
        "count": [chance.count for chance in chances],
        "probability": [chance.probability for chance in chances],
        "low": [chance.interval[0] for chance in chances],
        "high": [chance.interval[1] for chance in chances],
        "independent": [chance.independent for chance in chances],
        "return_period": [chance.return_period for chance in chances],
        "return_period_low": [chance.return_period_interval[0] for chance in chances],
        "return_period_high": [chance.return_period_interval[1] for chance in chances],
    }
    return Table(columns)
