"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable

from geoprop.errors import InputError

_QUANTITY = re.compile(r"([+-]?(?:\d[\d.,' ]*|[.,]\d+)(?:e[+-]?\d+)?)\s*([^\d\s].*)?", re.IGNORECASE)
_FRACTION_OR_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1.234 may be a fraction, or 1234.
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
GROUPED_FRACTION = re.compile(r"[+-]?\d+\.\d{3},\d{3}")  # 2.000,000 may be 2 with six decimals, or 2000.
AMBIGUOUS_MARKS = "?"  # Given as the decimal marks, this makes even 1.234 ambiguous.
_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?", re.IGNORECASE)
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "‐": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "\u200b": ""}
    | {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # These are the full-width forms of ASCII.
)


class NumberWithUnit(float):
    """A number whose unit stands elsewhere, such as in its cell's format."""

    unit: str

    def __new__(cls, number: float, unit: str) -> "NumberWithUnit":
        instance = super().__new__(cls, number)
        instance.unit = unit
        return instance


def tidy(text: str) -> str:
    """Strip a text, and replace typographic dashes, spaces and digits by those of ASCII."""
    return (text if text.isascii() else text.translate(_TYPOGRAPHY)).strip()


def decimal_marks(cells: Iterable[object]) -> str:
    """Return the marks that some cell proves to be decimal marks: ".", ",", both or neither."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell) and (match := _QUANTITY.fullmatch(tidy(cell))):
            digits = match[1].strip()
            if _PLAIN.fullmatch(digits) and not _FRACTION_OR_THOUSANDS.fullmatch(digits):
                marks |= set(digits) & {".", ","}
    return "".join(sorted(marks))


def parse_quantity(cell: object, marks: str = ".") -> tuple[float, str]:
    """Return the finite number in a cell, and the unit written after it.

    `marks` is the result of `decimal_marks` for the file, or AMBIGUOUS_MARKS.
    """
    if isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell):
        return float(cell), cell.unit if isinstance(cell, NumberWithUnit) else ""
    match = _QUANTITY.fullmatch(re.sub(r"(?<=\d) ?'$", "′", tidy(str(cell)).removeprefix("'")))
    if not match:
        raise InputError(f"{str(cell)!r} is not a number")
    digits = _without_groups(match[1].strip(), marks)
    if not _PLAIN.fullmatch(digits) or not math.isfinite(number := float(digits.replace(",", "."))):
        raise InputError(f"{str(cell)!r} is not a number")
    return number, (match[2] or "").strip()


def _without_groups(digits: str, marks: str) -> str:
    """Remove the thousands separators from a number, or refuse it if it is ambiguous."""
    if _FRACTION_OR_THOUSANDS.fullmatch(digits):
        mark = digits[-4]
        if mark != (marks or ".") and not (mark == "." and "." in marks):
            whole, fraction = digits.split(mark)
            raise InputError(
                f"{digits!r} could be {whole}{fraction} or {whole}.{fraction}; write it as one of those, or add a "
                "0 to the fraction"
            )
        return digits
    if GROUPED_FRACTION.fullmatch(digits):
        small = digits.replace(",", "")
        if marks == "." or not _GROUPED.fullmatch(digits):
            return small
        if marks != ",":
            large = digits.replace(".", "").replace(",", ".")
            raise InputError(f"{digits!r} is ambiguous: it could be {float(small):g} or {float(large):g}; write one")
    grouped = _GROUPED.fullmatch(digits)
    return digits.replace(grouped[1], "") if grouped else digits


def parse_fraction(text: str) -> float | None:
    """Parse a number that never has a thousands separator. Return None if the text is not a number."""
    text = tidy(text)
    number = float(text.replace(",", ".")) if _PLAIN.fullmatch(text) else math.nan
    return number if math.isfinite(number) else None


def plain_number(text: str) -> str:
    """Write a number in its shortest form, so that 34.0 and 3.4E+01 give 34. Other text stays as it is."""
    number = parse_fraction(text) if re.search(r"[.,]|[eE][+-]", text) else None
    return text if number is None else f"{number:.12g}"


def split_numbers(line: str) -> list[float] | None:
    """Return the numbers on a line, or None if it holds anything else. A comma is decimal where it can be."""
    line = tidy(line).strip(",;\t ").replace('"', "")
    for separators in (r",?[;\s]+", r"[,;\s]+"):
        numbers = [parse_fraction(part) for part in re.split(separators, line)]
        if None not in numbers:
            return [number for number in numbers if number is not None]
    return None
