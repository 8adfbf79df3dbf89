"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from typing import Literal

DecimalMark = Literal[".", ","]

_LONGEST = 64
_PLAIN = str.maketrans({"−": "-", "–": "-", "‐": "-", "’": "'"})
_SIGNED = re.compile(r"([-+]?) ?([\d.,' ]*\d[.,]?)([eE][-+]?\d{1,3})?", re.ASCII)
_DIGITS = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([,' ])(?:\d{2,3}\2)*\d{3})(?:\.(\d*))?", re.ASCII),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([.' ])(?:\d{3}\2)*\d{3})(?:,(\d*))?", re.ASCII),
}


def parse_number(text: str, decimal: DecimalMark | None = None) -> float | None:
    """The finite number in `text`, or None if it holds none.

    `decimal` settles only what can be read two ways. Without it "1.234" has a decimal point, and
    "1,234" is no number.

    >>> [parse_number(text) for text in ("−12,5", "1 234,5", "1,234.5", "(3)", "1,234", "Bad", "nan")]
    [-12.5, 1234.5, 1234.5, -3.0, None, None, None]
    >>> parse_number("1,234", ","), parse_number("1.234", ",")
    (1.234, 1234.0)
    """
    if decimal != "," and "," not in text and "_" not in text:
        try:
            number = float(text)
            return number if math.isfinite(number) else None
        except ValueError:
            pass
    with_point, with_comma = both_readings(text)
    if with_point is None or with_comma is None or with_point == with_comma:
        return with_comma if with_point is None else with_point
    if decimal is None and "," in text:
        return None
    return with_comma if decimal == "," else with_point


def both_readings(text: str) -> tuple[float | None, float | None]:
    """The number if the decimal mark is a point, and if it is a comma.

    >>> both_readings("1,234"), both_readings("0,234")
    ((1234.0, 1.234), (None, 0.234))
    """
    text = text.strip()
    if len(text) > _LONGEST:
        return None, None
    if not text.isascii():
        # Superscripts would fold into digits, and turn "10²" into 102.
        if any(unicodedata.category(letter) == "No" for letter in text):
            return None, None
        text = unicodedata.normalize("NFKC", text).translate(_PLAIN)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    parts = _SIGNED.fullmatch(text)
    if not parts:
        return None, None
    return _reading(parts, "."), _reading(parts, ",")


def _reading(parts: re.Match[str], decimal: str) -> float | None:
    digits = _DIGITS[decimal].fullmatch(parts[2])
    if not digits or (digits[2] and parts[3]):
        return None
    whole = digits[1].replace(digits[2], "") if digits[2] else digits[1]
    number = float(f"{parts[1]}0{whole}.{digits[3] or 0}{parts[3] or ''}")
    return number if math.isfinite(number) else None
