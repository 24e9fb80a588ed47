"""The behaviour that all results share."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._plots.null import plot_null
from .._types import Floats, Label
from .table import Table, plain, show

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Summary(NamedTuple):
    """What the text and notebook forms of a result show."""

    title: str
    facts: dict[str, object]
    """Those that are None are left out."""
    table: Table | None = None
    notes: tuple[str, ...] = ()

    def with_warnings(self, warnings: Iterable[str]) -> Summary:
        return self._replace(notes=(*self.notes, *(f"Warning: {one}" for one in warnings)))

    def text(self) -> str:
        facts = {name: show(value) for name, value in self.facts.items() if value is not None}
        width = max(map(len, facts), default=0)
        head = [self.title, *(f"  {name:<{width}}  {text}" for name, text in facts.items())]
        table = "" if self.table is None else repr(self.table)
        return "\n\n".join(filter(None, ["\n".join(head), table, "\n".join(self.notes)]))

    def html(self) -> str:
        facts = "".join(
            f"<tr><th>{escape(name)}</th><td>{escape(show(value))}</td></tr>"
            for name, value in self.facts.items()
            if value is not None
        )
        table = "" if self.table is None else self.table._repr_html_()
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<div><b>{escape(self.title)}</b><table>{facts}</table>{table}{notes}</div>"


def _distinct(names: list[str]) -> list[str]:
    if len(set(names)) == len(names):
        return names
    return [f"{name} ({position})" for position, name in enumerate(names)]


def pair_names(pairs: Iterable[tuple[Label, Label]]) -> list[str]:
    return _distinct([f"tau({first}, {second})" for first, second in pairs])


def point_columns(points: Iterable[Any], covariates: Iterable[Label]) -> dict[str, list[Any]]:
    """The columns of a table that say at which values of the covariates each row holds."""
    names = _distinct([name if isinstance(name, str) else f"z{name}" for name in covariates])
    return {
        f"at {name}": [point[position] for point in points] for position, name in enumerate(names)
    }


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """A frozen, picklable result."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def _summary(self) -> Summary:
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """The attributes in built-in types, as `json` can write them."""
        return {name: plain(value) for name, value in self._attributes().items()}

    def _attributes(self) -> dict[str, Any]:
        names = [field.name for field in fields(self) if not field.name.startswith("_")]
        return {name: getattr(self, name) for name in names}

    if TYPE_CHECKING:  # `__getattr__` would hide misspelt attributes from a type checker.

        @property
        def warnings(self) -> list[str]: ...
        @property
        def table(self) -> Table: ...

    else:

        def __getattr__(self, name: str) -> Any:
            """Every result has `warnings` and a `table`, whether or not it stores them."""
            if name == "warnings":
                return []
            if name == "table":
                return self._table()
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), "table", "warnings"})

    def _table(self) -> Table:
        """The table of the summary, or else one row of the scalar attributes."""
        cells = {name: [value] for name, value in self._attributes().items() if np.isscalar(value)}
        table = self._summary().table
        return Table(cells) if table is None else table

    def to_frame(self) -> Any:
        """The result's table as a pandas DataFrame."""
        return self.table.to_frame()

    def __repr__(self) -> str:
        return self._summary().with_warnings(self.warnings).text()

    def _repr_html_(self) -> str:
        return self._summary().with_warnings(self.warnings).html()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class HypothesisResult(Result):
    """What every test returns."""

    statistic: float
    """The observed value of the statistic."""
    pvalue: float
    """The p-value. If resampled, (1 + replicates at least as large) / (1 + replicates)."""
    method: str
    """How the p-value was found."""
    n: int
    """The number of rows used."""
    null_distribution: Floats | None
    """The replicates of the statistic, or None if the method is asymptotic."""
    warnings: list[str]
    """The warnings about the p-value that the call issued."""

    def _describe(
        self,
        title: str,
        facts: dict[str, object] | None = None,
        table: Table | None = None,
        notes: Iterable[str] = (),
    ) -> Summary:
        drawn = self.null_distribution
        method = self.method + ("" if drawn is None else f", {len(drawn)} replicates")
        shared = {"statistic": self.statistic, "p-value": self.pvalue, "method": method}
        return Summary(title, {**shared, "rows": self.n, **(facts or {})}, table, tuple(notes))

    def _limit_distribution(self) -> Any:
        """The asymptotic distribution of the statistic, as a frozen one of `scipy.stats`."""
        return None

    def plot_null(self, ax: Axes | None = None) -> Axes:
        """Draw the null distribution of the statistic and the observed value on `ax`."""
        limit = self._limit_distribution() if self.null_distribution is None else None
        return plot_null(ax, self.statistic, self.pvalue, self.null_distribution, limit)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the result: its null distribution, unless the test has more to show."""
        return self.plot_null(ax)
