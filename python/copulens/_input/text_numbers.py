"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Sequence
from decimal import Decimal

Number = int | float

_CURRENCY = (
    r"(?:[ACRS]|US|AU|CA|HK|NZ)?\$|[€£¥₹₩₽₺₪]|kr\.?|zł|Kč|USD|EUR|GBP|CHF|JPY|CAD|AUD|CNY|INR|BRL"
    "|SEK|NOK|DKK|PLN|CZK|HUF|NZD|HKD|SGD|KRW|MXN|ZAR"
)
_DRESSED = re.compile(
    rf"(?:(?:{_CURRENCY})\s*(?=\())?"
    rf"(?P<open>\()?(?P<sign>[-+]?)\s*(?:{_CURRENCY})?\s*(?P<late_sign>[-+]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?)(?P<exponent>[eE][-+]?\d{1,3}|D[-+]\d{2,3})?"
    rf"\s*(?P<percent>%)?(?:{_CURRENCY})?(?P<last_sign>-?)(?(open)\))",
    re.ASCII,
)
_PLAIN = re.compile(r"-?\d+\.\d+", re.ASCII)
_INFINITY = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2019", "--'")
# Digits, by their decimal mark. Groups of two are India's.
_DIGITS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}([{other}' ])(\d{{2,3}}\2)*\d{{3}})(?:[{mark}](?P<fraction>\d*))?"
    )
    for mark, other in (".,", ",.")
}
# Other letters straight after a whole number make a label, as in "5G", "12B" or "3rd".
_UNIT = (
    r"[kKM]|[bm]n|bps?|pp[mb]?|[kmμ]?[gm]|[cn]m|m[lLs23]|[kMG]Wh?|[kKMGT]B|[kMG]?Hz|[hk]Pa|°[CF]?"
    r"|lbs?|oz|ft|mi|mph|km/h|kcal|s|sec|min|h|hrs?|yrs?"
)
_QUANTITY = re.compile(
    rf"[<>~≤≥]?=?\s*[-+]?(?P<currency>(?:{_CURRENCY})\s*-?)?\d[\d.,]*"
    rf"(\s+(\S{{1,5}}|[mb]illion)|(?<=[.,]\d)\d*[^\d\s]{{1,3}}|{_UNIT}|(?(currency)B))?"
)


def is_number(text: str) -> bool:
    return any(_read(text, mark) is not None for mark in _DIGITS)


def is_like_number(text: str) -> bool:
    """Also true of a bound such as "<0.5", and of a number with its unit."""
    return is_number(text) or _QUANTITY.fullmatch(text) is not None


def read_numbers_in(texts: Sequence[str]) -> list[Number]:
    """The values of texts that are all numbers. A `ValueError` says why they are ambiguous."""
    if code := next((text for text in texts if re.fullmatch(r"0\d+", text)), None):
        raise ValueError(f"{code!r} could be a number or a code")
    if len(currencies := sorted({*re.findall(_CURRENCY, " ".join(texts))})) > 1:
        raise ValueError(f"they are in both {currencies[0]} and {currencies[1]}")
    readings = []
    for mark in _DIGITS:
        values = _leading_numbers(texts, mark)
        if len(values) == len(texts):
            readings.append(values)
    if not readings:
        point, comma = (next(t for t in texts if _read(t, mark) is None) for mark in ",.")
        raise ValueError(f"{point!r} and {comma!r} have different decimal marks")
    for text, one, other in zip(texts, readings[0], readings[-1], strict=True):
        if one != other:
            raise ValueError(f"{text!r} could be {one} or {other}")
    return readings[0]


def _leading_numbers(texts: Sequence[str], decimal_mark: str) -> list[Number]:
    values = []
    for text in texts:
        if (value := _read(text, decimal_mark)) is None:
            break
        values.append(value)
    return values


def _read(text: str, decimal_mark: str) -> Number | None:
    if decimal_mark == "." and _PLAIN.fullmatch(text):  # Ten times faster.
        return float(text)
    text = text.translate(_TYPOGRAPHY)
    if _INFINITY.fullmatch(text):
        return float(text)
    parts = _DRESSED.fullmatch(text)
    digits = parts and _DIGITS[decimal_mark].fullmatch(parts["digits"])
    if not parts or not digits:
        return None
    signs = "".join(parts[name] or "" for name in ("open", "sign", "late_sign", "last_sign"))
    if len(signs) > 1:
        return None
    whole = ("-" if signs in ("(", "-") else "") + (re.sub(r"\D", "", digits[1]) or "0")
    if digits["fraction"] is None and not parts["exponent"] and not parts["percent"]:
        return int(Decimal(whole))
    exponent = (parts["exponent"] or "").replace("D", "E")  # Fortran writes 1.0D+03.
    value = Decimal(f"{whole}.{digits['fraction'] or 0}{exponent}")
    return float(value.scaleb(-2) if parts["percent"] else value)
