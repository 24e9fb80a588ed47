"""Text that spells numbers or dates is read as such, or refused. It never becomes a category."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import text_dates, text_numbers
from .column import Column
from .date_likeness import FEWEST_SPELLED, MOST_INSPECTED, look_like_dates
from .objects import exact_numbers
from .times import times_of_day

# Among numbers or dates, these stand for a missing value.
_MISSING = frozenset(
    {"", "-", "--", ".", "?", "na", "n/a", "#n/a", "<na>", "nan", "nat", "none", "null"}
)
# Words beside a few numbers are levels, as in "1", "2" and "3+". Beside many distinct ones,
# which make up this share of the rows, they are flaws in a column of numbers or dates.
_LEAST_SPELLED_SHARE = 0.5

_REMEDIES = {
    "numbers": "convert it to numbers (pandas.read_csv takes decimal, thousands and na_values)",
    "dates": "convert it with pandas.to_datetime and its format",
    "durations": "convert it with pandas.to_timedelta, which takes hours:minutes:seconds",
}


def spelled(column: Column, *, categories: bool = True, day_first: bool | None = None) -> Column:
    """The numbers, dates or times of day that a column of text spells. Others stay as they are.

    Where `categories` have a meaning, a refusal offers one as a remedy. `day_first` is what earlier
    dates of the same source have settled.
    """
    if not column.is_text or not column.levels:
        return column
    if any(isinstance(level, tuple | frozenset) for level in column.levels[:1]):
        return column
    texts = [_text(level) for level in column.levels]
    counts = np.bincount(column.values[~column.missing], minlength=len(texts))
    is_blank = np.array([text.lower() in _MISSING for text in texts])
    used = np.flatnonzero((counts > 0) & ~is_blank)
    if not len(used):
        return column
    present = [texts[code] for code in used]

    def filled(found: NDArray[Any], **details: Any) -> Column:
        by_level = np.zeros(len(texts), found.dtype)
        by_level[used] = found
        codes = np.where(column.missing, 0, column.values)
        missing = column.missing | is_blank[codes]
        return replace(
            column, values=by_level[codes], missing=missing, levels=None, is_text=False, **details
        )

    kind = "dates"
    try:
        if all(map(text_dates.is_date, present)):
            dates, zone, day_first = text_dates.read_dates(present, day_first)
            return filled(dates, zone=zone, day_first=day_first)
        if all(map(text_dates.is_time_of_day, present)):
            return filled(text_dates.read_times_of_day(present), as_labels=times_of_day)
        _refuse_flaws(
            present, counts[used], text_dates.is_date, text_dates.is_like_date, is_all_enough=True
        )
        if look_like_dates(present):
            raise ValueError(f"the format of {present[0]!r} is not certain")
        kind = "numbers"
        if all(map(text_numbers.is_number, present)):
            return filled(exact_numbers(text_numbers.read_numbers_in(present)))
        _refuse_flaws(present, counts[used], text_numbers.is_number, text_numbers.is_like_number)
    except ValueError as error:
        if 2 * sum(map(text_dates.is_elapsed_time, present)) > len(present):
            kind = "durations"
        other = ", or to a categorical if they are codes" * categories
        raise TypeError(
            f"{column.title} holds {kind} as text, but {error}; {_REMEDIES[kind]}{other}"
        ) from None
    return column


def _text(level: object) -> str:
    """With plain digits and spaces for their wide and narrow forms."""
    text = level.decode("latin-1") if isinstance(level, bytes) else str(level)
    return unicodedata.normalize("NFKC", text).strip()


def _refuse_flaws(
    texts: Sequence[str],
    counts: NDArray[Any],
    is_sound: Callable[[str], bool],
    is_alike: Callable[[str], bool],
    *,
    is_all_enough: bool = False,
) -> None:
    """With `is_all_enough`, even a few values are refused if they are all alike."""
    some = slice(None, None, len(texts) // MOST_INSPECTED + 1)
    alike = np.array([is_alike(text) for text in texts[some]])
    share = max(alike.mean(), np.average(alike, weights=counts[some]))
    is_common = alike.sum() >= FEWEST_SPELLED and share > _LEAST_SPELLED_SHARE
    if is_common or (is_all_enough and alike.all()):
        flaw = next(text for text in texts if not is_sound(text))
        raise ValueError(f"{flaw!r} cannot be read as one")
