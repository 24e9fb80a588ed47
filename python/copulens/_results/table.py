"""A small table that needs no data frame library."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from html import escape
from numbers import Real
from typing import Any

import numpy as np

_MOST_SHOWN_ROWS = 40
_MOST_SHOWN_COLUMNS = 12


def show(value: object) -> str:
    """A value as it appears in a summary."""
    if isinstance(value, float | np.floating):
        # Large values, such as years, differ in their later digits.
        return f"{value:.6g}" if abs(float(value)) >= 100 else f"{value:.4g}"
    if isinstance(value, np.datetime64):
        return str(np.datetime_as_string(value, unit="auto"))
    if isinstance(value, tuple | list):
        return ", ".join(map(show, value))
    return "" if value is None else str(value)


def plain(value: Any) -> Any:
    """The value in built-in types, as `json` can write them."""
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.number | np.bool_) and value.dtype.kind in "biuf":
        return value.tolist()
    if isinstance(value, tuple | list | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    return value if value is None or isinstance(value, str | int | float) else str(value)


class Row(dict[str, Any]):
    """A row of a `Table`, whose cells are also attributes."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


class Table:
    """Named columns of one length.

    `table["pvalue"]` is a column, as an array. `table[0]` is a row and iteration gives the rows,
    as dicts whose cells are also attributes.
    """

    def __init__(self, columns: Mapping[str, Iterable[Any]]) -> None:
        self._columns = {name: list(cells) for name, cells in columns.items()}

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return list(self._columns)

    def __len__(self) -> int:
        return len(next(iter(self._columns.values()), ()))

    def __iter__(self) -> Iterator[Row]:
        return (self[row] for row in range(len(self)))

    def __getitem__(self, key: str | int) -> Any:
        if not isinstance(key, str):
            return Row({name: cells[key] for name, cells in self._columns.items()})
        cells = self._columns[key]
        if all(isinstance(cell, Real | np.bool_) for cell in cells):
            return np.array(cells)
        return np.fromiter(cells, object, len(cells))

    def to_dict(self) -> dict[str, list[Any]]:
        """The columns as lists of built-in values."""
        return {name: plain(cells) for name, cells in self._columns.items()}

    def to_frame(self) -> Any:
        """The table as a pandas DataFrame."""
        import pandas

        return pandas.DataFrame(self._columns)

    def _shown(self) -> tuple[list[list[str]], str]:
        """The texts of the first rows by column, heading first, and a note on what is left out."""
        columns = list(self._columns.items())[:_MOST_SHOWN_COLUMNS]
        texts = [[name, *map(show, cells[:_MOST_SHOWN_ROWS])] for name, cells in columns]
        is_cut = len(self) > _MOST_SHOWN_ROWS or len(columns) < len(self._columns)
        return texts, f"... {len(self)} rows, {len(self._columns)} columns in all" if is_cut else ""

    def __repr__(self) -> str:
        texts, note = self._shown()
        padded = []
        for column, cells in zip(texts, self._columns.values(), strict=False):
            pad = str.rjust if cells and isinstance(cells[0], Real) else str.ljust
            padded.append([pad(text, max(map(len, column))) for text in column])
        lines = ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]
        return "\n".join([*lines, note]).rstrip()

    def _repr_html_(self) -> str:
        texts, note = self._shown()
        rows: list[str] = []
        for row in zip(*texts, strict=True):
            tag = "td" if rows else "th"
            rows.append("<tr>" + "".join(f"<{tag}>{escape(t)}</{tag}>" for t in row) + "</tr>")
        return f"<table>{''.join(rows)}</table>" + (f"<p>{note}</p>" if note else "")
