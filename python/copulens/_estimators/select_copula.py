"""Which family of copulas fits best?"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from .. import _core
from .._input import read_numbers
from .._input.one_sample import read_one_sample
from .._plots.fits import plot_criteria
from .._results import Result, Summary, Table
from .._runtime.call import context, warn_of_estimate
from .._types import Data, Label, NanPolicy
from ..families._symmetric import (
    Family,
    FamilyLike,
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
    censored: list[int]
    """The number of censored values in each column."""
    block_length: int | None
    """The block length behind the best fit's standard error, if any."""
    warnings: list[str]
    """What the call warned of."""

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw how far each fit is behind the best, by the criterion."""
        values = self.table[self.criterion]
        names = [title_of(model) for model in self.models]
        return plot_criteria(ax, names, abs(values - values[0]), self.criterion)

    def _summary(self) -> Summary:
        names = [*_SHOWN, self.criterion, "tau", "lower_tail", "upper_tail"]
        columns = self.table.to_dict()
        # Independence has no parameter, which reads better as a blank than as NaN.
        shown = Table({name: [v if v == v else None for v in columns[name]] for name in names})
        facts = {
            "variables": self.variables,
            "rows": self.n,
            "censored": self.censored if any(self.censored) else None,
            "block length": self.block_length,
            "best": title_of(self.best),
        }
        return Summary(f"Copula families, best {self.criterion} first", facts, shown)


def select_copula(
    x: Data,
    *,
    families: Iterable[FamilyLike] | FamilyLike | None = None,
    criterion: Literal["aic", "bic", "loglik"] = "aic",
    rotations: bool = True,
    censored: Data = None,
    units: Data = None,
    block_length: int | Literal["auto"] | None = None,
    weights: Data = None,
    nan_policy: NanPolicy = "raise",
    workers: int | None = None,
    progress: bool | None = None,
) -> CopulaSelection:
    """Fit several families of copulas to two variables, and rank them.

    Each family is fitted to the ranks by maximum pseudo-likelihood. If a column is discrete, a
    row's likelihood is the copula's mass on its rectangle of ranks. The best of the families may
    still be wrong: `goodness_of_fit_test` tests it.

    With `censored`, the margins are Kaplan and Meier's, and a censored row's likelihood is the
    copula's mass beyond its bounds. `units` and `block_length` change only the standard errors and
    intervals.

    Args:
        x: Rows of two variables, on any scale.
        families: Names, classes or instances from `copulens.families`. By default all of
            Gaussian, Student, Clayton, Gumbel, Frank, Joe, Plackett and independence. Student's
            `df` is estimated, from 2 to 50, unless an instance gives it. A `Rotated` instance
            stands for that one rotation.
        criterion: Akaike's ("aic"), Schwarz's ("bic"), or the likelihood alone ("loglik").
        rotations: Whether Clayton, Gumbel and Joe are also tried in each rotation. Rotations whose
            dependence has the wrong sign fit as independence, and are left out of the table.
        censored: Shaped like `x`, and True where a value is only a lower bound, such as a claim at
            its policy's limit. A dict or table may name just the column that is censored.
        units: One label per row. Rows of one unit, such as a policy's years, may be dependent.
        block_length: For rows in time order: the reach of their dependence in rows, or "auto".
        weights: One sampling weight per row, not negative.
        nan_policy: "raise" refuses missing values, and "omit" drops their rows.
        workers: The most threads to use; by default every core.
        progress: Whether to show a progress bar; by default only in a long call.

    Returns:
        The `best` copula, and a `table` of all fits with standard errors that allow for the ranks.

    Raises:
        ValueError: Unless `x` has two columns that vary and at least 4 rows, if a family is
            unknown, or if a column has under two distinct values that are not censored.

    References:
        Genest, Ghoudi and Rivest (1995), Biometrika 82, 543-552.
        Shih and Louis (1995), Biometrics 51, 1384-1399.

    Examples:
        >>> from copulens.families import Gumbel, Rotated
        >>> x = Rotated(Gumbel(2.0), 180).sample(2000, rng=0)
        >>> row = select_copula(x).table[0]
        >>> row.family, row.rotation, round(row.parameter)
        ('gumbel', 180, 2)
    """
    sample = read_one_sample(
        read_numbers(x), nan_policy, units, block_length, weights=weights, censored=censored
    )
    numbers = sample.x
    fits = _core.select_copula.select(
        context(workers, progress, numbers.names),
        numbers.values,
        None if families is None else [free_kind_of(one) for one in listed_families(families)],
        sample.units,
        sample.weights,
        sample.censored,
        _core.select_copula.Options(
            criterion=criterion, rotations=rotations, block_length=block_length
        ),
    )
    models = [copula_of(fit.copula) for fit in fits]
    return CopulaSelection(
        best=models[0],
        table=_table(fits, models),
        models=models,
        criterion=criterion,
        variables=numbers.names,
        n=len(numbers),
        censored=[0, 0] if sample.censored is None else sample.censored.sum(axis=0).tolist(),
        block_length=fits[0].block_length,
        warnings=warn_of_estimate(fits[0].warnings),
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
