"""What a cell's number format adds to its number: a unit, a hemisphere, or degrees, minutes and seconds."""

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


def formatted(number: float, form: str) -> float | str:
    """An XLSX cell's number, with what its format says of it."""
    display, hides_sign = _format_section(form, number < 0)
    side, display = _without_side(display)
    if side and hides_sign:
        number = abs(number)
    if parts := _PARTS.fullmatch(display):
        return _in_parts(number, 3 if parts["seconds"] else 2) + side
    if side:
        return NumberWithUnit(number, side)
    found = _NUMBER.fullmatch(display)
    unit = _unit(display)
    if found and found["thousands"] and (unit or not found["words"].strip()):
        number /= 1000 ** len(found["thousands"])
    return NumberWithUnit(number, unit) if unit else number


def hours_as_degrees(hours: float, form: str) -> str | None:
    """A format of time is the usual way to make a spreadsheet show minutes and seconds of arc."""
    display, _ = _format_section(form.replace("[h]", "0"), False)
    side, display = _without_side(re.sub("mm|ss", "00", display))
    return f"{hours:.9f} {side}".strip() if _PARTS.fullmatch(display) else None


def as_shown(number: float, shown: str) -> float | str:
    """An ODS cell's number, with what the text that it shows says of it."""
    side, display = _without_side(shown)
    if _PARTS.fullmatch(display):
        return shown
    if side:
        return NumberWithUnit(number if display.startswith(("-", "−")) else abs(number), side)
    unit = _unit(display)
    return NumberWithUnit(number, unit) if unit else number


@lru_cache(maxsize=256)
def _format_section(form: str, negative: bool) -> tuple[str, bool]:
    """The section for such a number without its markup, and whether it leaves out the minus sign."""
    sections = _SECTION.findall(form.replace("General", "0")) or [""]
    if "[<0]" in sections[0]:
        sections = sections[1::-1]
    own = negative and len(sections) > 1 and "@" not in sections[1]
    display = _MARKUP.sub(lambda found: found[1] or found[2] or "", sections[1 if own else 0]).strip()
    return display, own and "-" not in display


@lru_cache(maxsize=256)
def _without_side(display: str) -> tuple[str, str]:
    """The letter of a hemisphere, and the rest. A W may be watts, which only its column can tell."""
    found = _SIDE_AT_AN_END.search(display)
    if not found:
        return "", display
    return next(filter(None, found.groups())).upper(), display[: found.start()] + display[found.end() :]


@lru_cache(maxsize=256)
def _unit(display: str) -> str:
    words = found["words"].strip() if (found := _NUMBER.fullmatch(display)) else ""
    known = {unit_named(word) for word in (words, *simplified(words).split("_"))} & _MEANINGFUL_WORDS
    return words if known else ""


def _in_parts(packed: float, count: int) -> str:
    whole, fraction = f"{abs(packed):.6f}".split(".")
    digits = whole.zfill(2 * count - 1)
    parts = [digits[:-4], digits[-4:-2], digits[-2:]] if count == 3 else [digits[:-2], digits[-2:]]
    return f"{'-' if packed < 0 else ''}{' '.join(parts)}.{fraction}"
