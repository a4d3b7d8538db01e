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
_TELLING = UNITS | {"asl", "amsl", "eirp", "haat"}


def formatted(number: float, form: str) -> float | str:
    """An XLSX cell's number, with what its format says of it."""
    look, hides_sign = _look(form, number < 0)
    side, look = _without_side(look)
    if side and hides_sign:
        number = abs(number)
    if parts := _PARTS.fullmatch(look):
        return _in_parts(number, 3 if parts["seconds"] else 2) + side
    if side:
        return NumberWithUnit(number, side)
    found = _NUMBER.fullmatch(look)
    unit = _unit(look)
    if found and found["thousands"] and (unit or not found["words"].strip()):
        number /= 1000 ** len(found["thousands"])
    return NumberWithUnit(number, unit) if unit else number


def hours_as_degrees(hours: float, form: str) -> str | None:
    """A format of time is the usual way to make a spreadsheet show minutes and seconds of arc."""
    look, _ = _look(form.replace("[h]", "0"), False)
    side, look = _without_side(re.sub("mm|ss", "00", look))
    return f"{hours:.9f} {side}".strip() if _PARTS.fullmatch(look) else None


def as_shown(number: float, shown: str) -> float | str:
    """An ODS cell's number, with what the text that it shows says of it."""
    side, look = _without_side(shown)
    if _PARTS.fullmatch(look):
        return shown
    if side:
        return NumberWithUnit(number if look.startswith(("-", "−")) else abs(number), side)
    unit = _unit(look)
    return NumberWithUnit(number, unit) if unit else number


@lru_cache(maxsize=256)
def _look(form: str, negative: bool) -> tuple[str, bool]:
    """The section for such a number without its markup, and whether it leaves out the minus sign."""
    sections = _SECTION.findall(form.replace("General", "0")) or [""]
    if "[<0]" in sections[0]:
        sections = sections[1::-1]
    own = negative and len(sections) > 1 and "@" not in sections[1]
    look = _MARKUP.sub(lambda found: found[1] or found[2] or "", sections[1 if own else 0]).strip()
    return look, own and "-" not in look


@lru_cache(maxsize=256)
def _without_side(look: str) -> tuple[str, str]:
    """The letter of a hemisphere, and the rest. A W may be watts, which only its column can tell."""
    found = _SIDE_AT_AN_END.search(look)
    if not found:
        return "", look
    return next(filter(None, found.groups())).upper(), look[: found.start()] + look[found.end() :]


@lru_cache(maxsize=256)
def _unit(look: str) -> str:
    words = found["words"].strip() if (found := _NUMBER.fullmatch(look)) else ""
    known = {unit_named(word) for word in (words, *simplified(words).split("_"))} & _TELLING
    return words if known else ""


def _in_parts(packed: float, count: int) -> str:
    whole, fraction = f"{abs(packed):.6f}".split(".")
    digits = whole.zfill(2 * count - 1)
    parts = [digits[:-4], digits[-4:-2], digits[-2:]] if count == 3 else [digits[:-2], digits[-2:]]
    return f"{'-' if packed < 0 else ''}{' '.join(parts)}.{fraction}"
