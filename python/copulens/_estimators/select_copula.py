"""Which family of copulas fits best?"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from .. import _core
from .._errors import warn
from .._input import read_complete
from .._plots.fits import plot_criteria
from .._results import Result, Summary, Table
from .._runtime.call import context
from .._types import Data, Label, NanPolicy
from ..families._symmetric import (
    Family,
    FamilyLike,
    Independence,
    copula_of,
    free_kind_of,
    listed_families,
    title_of,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN = ["family", "rotation", "parameter", "standard_error", "df", "loglik"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CopulaSelection(Result):
    """The result of `select_copula`."""

    best: Family
    """The fit that the criterion prefers."""
    table: Table
    """One row per fit, best first.

    A row has the `family` and its `rotation` in degrees, the `parameter` with its `standard_error`,
    the log pseudo-likelihood `loglik`, `aic` and `bic`, the fit's `tau` and its coefficients
    `lower_tail` and `upper_tail`, Student's `df`, and the parameter's 95% interval from `low` to
    `high`. Independence has NaN for a parameter, and a fit at a limit has no standard error.
    """
    models: list[Family]
    """The copula of each row of `table`."""
    criterion: str
    """What the rows are ranked by."""
    variables: list[Label]
    """The two columns, by name or else by position."""
    n: int
    """The number of rows used."""
    warnings: list[str]
    """What the call warned of."""

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw how far each fit is behind the best, by the criterion."""
        values = self.table[self.criterion]
        names = [title_of(model) for model in self.models]
        return plot_criteria(ax, names, abs(values - values[0]), self.criterion)

    def to_frame(self) -> Any:
        """The whole table as a pandas DataFrame."""
        return self.table.to_frame()

    def _summary(self) -> Summary:
        names = [*_SHOWN, self.criterion, "tau", "lower_tail", "upper_tail"]
        columns = self.table.to_dict()
        # Independence has no parameter, which reads better as a blank than as NaN.
        shown = Table({name: [v if v == v else None for v in columns[name]] for name in names})
        facts = {"variables": self.variables, "rows": self.n, "best": title_of(self.best)}
        notes = tuple(f"Warning: {warning}" for warning in self.warnings)
        return Summary(f"Copula families, best {self.criterion} first", facts, shown, notes)


def select_copula(
    x: Data,
    *,
    families: Iterable[FamilyLike] | FamilyLike | None = None,
    criterion: Literal["aic", "bic", "loglik"] = "aic",
    rotations: bool = True,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> CopulaSelection:
    """Fit several families of copulas to two variables, and rank them.

    Each family is fitted to the ranks by maximum pseudo-likelihood. If a column is discrete, a
    row's likelihood is the copula's mass on its rectangle of ranks. The best of the families may
    still be wrong: `goodness_of_fit_test` tests it.

    Args:
        x: Rows of two variables, on any scale.
        families: Names, classes or instances from `copulens.families`. By default all of
            Gaussian, Student, Clayton, Gumbel, Frank, Joe, Plackett and independence. Student's
            `df` is estimated, from 2 to 50, unless an instance gives it. A `Rotated` instance
            stands for that one rotation.
        criterion: Akaike's ("aic"), Schwarz's ("bic"), or the likelihood alone ("loglik").
        rotations: Whether Clayton, Gumbel and Joe are also tried in each rotation. Rotations whose
            dependence has the wrong sign fit as independence, and are left out of the table.
        nan_policy: "raise" refuses missing values, and "omit" drops their rows.
        workers: The most threads to use; by default every core.
        progress: Whether to show a progress bar; by default only in a long call.

    Returns:
        The `best` copula, and a `table` of all fits with standard errors that allow for the ranks.

    Raises:
        ValueError: Unless `x` has two columns that vary and at least 4 rows, or if a family is
            unknown.

    References:
        Genest, Ghoudi and Rivest (1995), Biometrika 82, 543-552.

    Examples:
        >>> from copulens.families import Gumbel, Rotated
        >>> x = Rotated(Gumbel(2.0), 180).sample(2000, rng=0)
        >>> row = select_copula(x).table[0]
        >>> row.family, row.rotation, round(row.parameter)
        ('gumbel', 180, 2)
    """
    numbers = read_complete(x, nan_policy)
    fits = _core.select_copula.select(
        context(workers, progress, numbers.names),
        numbers.values,
        None if families is None else [free_kind_of(one) for one in listed_families(families)],
        _core.select_copula.Options(criterion=criterion, rotations=rotations),
    )
    models = [copula_of(fit.copula) for fit in fits]
    warnings = []
    if fits[0].limit:
        warnings.append(f"the best fit stopped at a limit: {fits[0].limit}")
    elif math.isnan(fits[0].standard_error) and not isinstance(models[0], Independence):
        warnings.append("the best fit has no standard error, as its likelihood has no clear peak")
    for warning in warnings:
        warn(warning)
    return CopulaSelection(
        best=models[0],
        table=_table(fits, models),
        models=models,
        criterion=criterion,
        variables=numbers.names,
        n=len(numbers),
        warnings=warnings,
    )


def _table(fits: list[_core.select_copula.Fit], models: list[Family]) -> Table:
    tails = [model.tail_dependence() for model in models]
    members = [fit.copula for fit in fits]
    return Table(
        {
            "family": [member.family for member in members],
            "rotation": [member.degrees for member in members],
            "parameter": [math.nan if m.family == "independence" else m.parameter for m in members],
            "standard_error": [fit.standard_error for fit in fits],
            "loglik": [fit.loglik for fit in fits],
            "aic": [fit.aic for fit in fits],
            "bic": [fit.bic for fit in fits],
            "tau": [model.tau for model in models],
            "lower_tail": [tail.lower for tail in tails],
            "upper_tail": [tail.upper for tail in tails],
            "df": [member.df for member in members],
            "low": [fit.interval[0] for fit in fits],
            "high": [fit.interval[1] for fit in fits],
        }
    )
