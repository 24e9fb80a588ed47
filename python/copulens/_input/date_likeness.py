"""Columns of text that look like dates or elapsed times, but have no certain reading."""

import re
from collections.abc import Sequence

from .text_dates import DD, LIKELY_YEAR, MM, MONTHS

FEWEST_SPELLED = 13
"""Fewer distinct values may be levels that only happen to look like numbers or dates."""
MOST_INSPECTED = 200
"""So many distinct values are enough to tell what a column holds."""
# Ranges such as "10-12" and codes fit a form now and then, but not this often.
_LEAST_SHARE = 0.9

_MONTH = r"(?:0?[1-9]|1[0-2])"
_MONTH_POINT_YEAR = re.compile(rf"{_MONTH}\.{LIKELY_YEAR}")
_YEAR_POINT_MONTH = re.compile(rf"{LIKELY_YEAR}\.{_MONTH}")
# These are plain numbers unless one of them starts with a zero.
_PADDED = re.compile(rf"(?:{MM}\.\d\d|\d\d\.{MM})\.?|(?:{DD}{MM}|{MM}{DD})\d\d")
_INCOMPLETE = re.compile(
    rf"{_MONTH}/'?\d\d|{MM}[- ]\d\d|\d\d[-/]{MM}"
    rf"|(?:{DD}{MM}|{MM}{DD}|{MM} ?){LIKELY_YEAR}|{LIKELY_YEAR} {MM}"
    rf"|(?:{DD} {MM}|{MM} {DD}) \d\d"
    rf"|{LIKELY_YEAR}-(?:[0-2]\d\d|3[0-5]\d|36[0-6])"
    r"|(?:Q[1-4]|H[12])[-/ ']+\d\d|[1-4]Q ?'?\d\d|\d\d ?Q[1-4]"
    r"|-?\d+ days?|\d{1,3}:[0-5]\d"
)
# German, Dutch, French, Spanish, Italian and Portuguese.
_FOREIGN_MONTHS = (
    "januar jänner februar märz mrz oktober dezember januari februari maart mrt mei juni juli "
    "augustus janvier février mars avril mai juin juillet août septembre octobre novembre décembre "
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre "
    "gennaio febbraio aprile maggio giugno luglio settembre ottobre dicembre "
    "janeiro fevereiro março maio junho julho setembro outubro novembro dezembro"
)
_NAMES = {name[:end] for name in (*MONTHS, *_FOREIGN_MONTHS.split()) for end in (3, 4, None)}
# "Set 1" to "Set 20" are no days of an Italian September.
_PLAIN_WORDS = {"set", "gen", "out", "mag", "mars", "mayo"}


def look_like_dates(texts: Sequence[str]) -> bool:
    """Whether these distinct texts do, as "05/03", "05.2003", "Q2 03" or "Mai 2003"."""
    if all(map(_MONTH_POINT_YEAR.fullmatch, texts)):
        # An exchange rate may stay between 1.18 and 1.22.
        return len({text.partition(".")[0] for text in texts}) > 1 or texts[0][0] == "0"
    if all(map(_YEAR_POINT_MONTH.fullmatch, texts)):
        # Tenths of a year have one digit.
        months = {text.partition(".")[2] for text in texts}
        return len(months) > 1 and max(map(len, months)) == 2
    if len(texts) < FEWEST_SPELLED:
        return False
    if all(map(_PADDED.fullmatch, texts)):
        return any(text[0] == "0" for text in texts)
    some = texts[:: len(texts) // MOST_INSPECTED + 1]
    names = [name for name in map(_month_beside_digits, some) if name]
    named = 0 if {*names} <= _PLAIN_WORDS else len(names)
    return named + sum(bool(_INCOMPLETE.fullmatch(t)) for t in some) >= _LEAST_SHARE * len(some)


def _month_beside_digits(text: str) -> str | None:
    words = re.findall(r"[^\W\d_]+", text.lower()) if re.search(r"\d", text) else []
    return next((word for word in words if word in _NAMES), None)
