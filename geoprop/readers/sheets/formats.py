"""Read what a cell's number format adds to its number: a unit, a hemisphere, or degrees, minutes and seconds."""

import re
from functools import lru_cache

from geoprop.readers.numbers import NumberWithUnit
from geoprop.readers.units import UNITS, simplified, unit_named

_SIDE = r"(?:(N)(?:orth)?|(S)(?:outh)?|(E)(?:ast)?|(W)(?:est)?|(O)(?:st|uest|este)?)"
_SIDE_AT_AN_END = re.compile(rf"^{_SIDE}\.?\s*(?=[\d#?])|(?<=[\d#?°º'′\"″])\s*{_SIDE}\.?$", re.IGNORECASE)
_PARTS = re.compile(r"[-+]?[\d#?]+ ?[°º] ?[\d#?]+(?P<seconds> ?['′’] ?[\d#?]+)?(?:[.,][\d#?]*)? ?['′’\"″”]*")
_NUMBER = re.compile(r"[-+\d#?.,\s]*[\d#](?P<thousands>,*)(?P<words>\D*)")
_MARKUP = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^]]*]')
_SECTION = re.compile(r'(?:"[^"]*"|\\.|[^;])+')
_MEANINGFUL_WORDS = UNITS | {"asl", "amsl", "eirp", "haat"}


def formatted(number: float, number_format: str) -> float | str:
    """Return an XLSX cell's number, with the unit, hemisphere or notation that its format shows."""
    display, hides_sign = _format_section(number_format, number < 0)
    side, display = _without_side(display)
    if side and hides_sign:
        number = abs(number)
    if parts := _PARTS.fullmatch(display):
        return _in_parts(number, 3 if parts["seconds"] else 2) + side
    if side:
        return NumberWithUnit(number, side)
    match = _NUMBER.fullmatch(display)
    unit = _unit(display)
    if match and match["thousands"] and (unit or not match["words"].strip()):
        number /= 1000 ** len(match["thousands"])
    return NumberWithUnit(number, unit) if unit else number


def hours_as_degrees(hours: float, number_format: str) -> str | None:
    """Return a duration as degrees if its format shows an angle, and otherwise None.

    A time format is the usual way to make a spreadsheet show minutes and seconds of arc.
    """
    display, _ = _format_section(number_format.replace("[h]", "0"), False)
    side, display = _without_side(re.sub("mm|ss", "00", display))
    return f"{hours:.9f} {side}".strip() if _PARTS.fullmatch(display) else None


def as_shown(number: float, shown: str) -> float | str:
    """Return an ODS cell's number, with the unit, hemisphere or notation of the text that it shows."""
    side, display = _without_side(shown)
    if _PARTS.fullmatch(display):
        return shown
    if side:
        return NumberWithUnit(number if display.startswith(("-", "−")) else abs(number), side)
    unit = _unit(display)
    return NumberWithUnit(number, unit) if unit else number


@lru_cache(maxsize=256)
def _format_section(number_format: str, negative: bool) -> tuple[str, bool]:
    """Return the format's section for a number of this sign, without markup, and whether it hides the minus sign."""
    sections = _SECTION.findall(number_format.replace("General", "0")) or [""]
    if "[<0]" in sections[0]:
        sections = sections[1::-1]
    has_negative_section = negative and len(sections) > 1 and "@" not in sections[1]
    display = _MARKUP.sub(lambda match: match[1] or match[2] or "", sections[1 if has_negative_section else 0]).strip()
    return display, has_negative_section and "-" not in display


@lru_cache(maxsize=256)
def _without_side(display: str) -> tuple[str, str]:
    """Split the letter of a hemisphere from the rest. A W may also be watts, which only its column can decide."""
    match = _SIDE_AT_AN_END.search(display)
    if not match:
        return "", display
    return next(filter(None, match.groups())).upper(), display[: match.start()] + display[match.end() :]


@lru_cache(maxsize=256)
def _unit(display: str) -> str:
    words = match["words"].strip() if (match := _NUMBER.fullmatch(display)) else ""
    known = {unit_named(word) for word in (words, *simplified(words).split("_"))} & _MEANINGFUL_WORDS
    return words if known else ""


def _in_parts(packed: float, count: int) -> str:
    """Split a packed angle into `count` parts: degrees and minutes, or degrees, minutes and seconds."""
    whole, fraction = f"{abs(packed):.6f}".split(".")
    digits = whole.zfill(2 * count - 1)
    parts = [digits[:-4], digits[-4:-2], digits[-2:]] if count == 3 else [digits[:-2], digits[-2:]]
    return f"{'-' if packed < 0 else ''}{' '.join(parts)}.{fraction}"
