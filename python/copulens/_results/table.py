"""A small table that needs no data frame library."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from numbers import Real
from typing import Any

import numpy as np

from .._labelled import import_pandas

_MOST_SHOWN_ROWS = 40
_MOST_SHOWN_COLUMNS = 12
# These columns say what a row is about, as do those whose names begin with "at ".
_LABEL_COLUMNS = ("group", "first", "second", "pair")
# NumPy would print a year as millions of these.
_CLOCK_UNITS = ("s", "ms", "us", "ns")


def show(value: object, digits: int = 4) -> str:
    """A value as it appears in a summary, with at least this many significant digits."""
    if isinstance(value, float | np.floating):
        # Large values, such as years, differ in their later digits.
        return f"{value:.{max(digits, 6) if abs(float(value)) >= 100 else digits}g}"
    if isinstance(value, np.datetime64):
        return str(np.datetime_as_string(value, unit="auto"))
    if isinstance(value, np.timedelta64) and np.datetime_data(value.dtype)[0] in _CLOCK_UNITS:
        span = value.astype("m8[us]")
        if span == value:
            return str(span.item()).removesuffix(", 0:00:00")
    if isinstance(value, tuple | list):
        return ", ".join(show(item, digits) for item in value)
    if isinstance(value, set | frozenset):
        return f"{{{show(sorted(value, key=str), digits)}}}"
    return "" if value is None else str(value)


def show_apart(labels: Sequence[object]) -> list[str]:
    """Labels as `show` gives them, but with the digits or quotes that tell them apart."""
    exact = [show(label, 17) for label in labels]
    tries = ([show(label, digits) for label in labels] for digits in range(4, 17))
    texts = next((texts for texts in tries if len({*texts}) == len({*exact})), exact)
    owners: dict[str, object] = {}
    for text, label in zip(texts, labels, strict=True):
        if repr(owners.setdefault(text, label)) != repr(label):
            return [repr(label) for label in labels]
    return texts


def plain(value: Any) -> Any:
    """The value in built-in types, as `json` can write them."""
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.number | np.bool_) and value.dtype.kind in "biuf":
        return value.tolist()
    if isinstance(value, tuple | list | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, set | frozenset):
        return plain(sorted(value, key=str))
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _texts(column: str, cells: list[Any]) -> list[str]:
    is_label = column in _LABEL_COLUMNS or str(column).startswith("at ")
    return show_apart(cells) if is_label else [show(cell) for cell in cells]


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
        if key not in self._columns:
            raise KeyError(f"the table has no column {key!r}; it has {self.columns}")
        cells = self._columns[key]
        if all(isinstance(cell, Real | np.bool_) for cell in cells):
            return np.array(cells)
        return np.fromiter(cells, object, len(cells))

    def to_dict(self) -> dict[str, list[Any]]:
        """The columns as lists of built-in values."""
        return {name: plain(cells) for name, cells in self._columns.items()}

    def to_frame(self) -> Any:
        """The table as a pandas DataFrame."""
        return import_pandas().DataFrame(self._columns)

    def _shown(self) -> tuple[list[list[str]], str]:
        """The texts of the first rows by column, heading first, and a note on what is left out."""
        columns = list(self._columns.items())[:_MOST_SHOWN_COLUMNS]
        texts = [[name, *_texts(name, cells[:_MOST_SHOWN_ROWS])] for name, cells in columns]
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
