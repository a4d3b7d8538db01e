"""Read what the heading of a latitude or longitude says about its numbers: their datum and their notation."""

import re

from geoprop.errors import InputError
from geoprop.readers.units import simplified

_DATUMS = {
    **{"ed_50": 4230, "nad_27": 4267, "osgb_36": 4277, "agd_66": 4202, "agd_84": 4203, "sad_69": 4618},
    **{"nzgd_49": 4272, "sk_42": 4284, "pulkovo": 4284, "dhdn": 4314, "potsdam": 4314, "tokyo": 4301, "mgi": 4312},
}
_DATUM = re.compile(rf"(?<![^_])({'|'.join(name.replace('_', '_?(?:19)?') for name in _DATUMS)})(?![^_])")
_DOTTED = re.compile(r"(?i)\bd+[.,](mm(?:ss+)?)\b")
_OTHER_ANGLES = {"grads", "grade", "grades", "gradians", "gon", "gons", "rad", "radian", "radians"}


def datum_in(heading: str) -> str | None:
    """Return the EPSG code of the datum that a heading names, if it names one."""
    match = _DATUM.search(simplified(heading))
    codes = {name.replace("_", ""): code for name, code in _DATUMS.items()}
    return f"EPSG:{codes[re.sub('_|19', '', match[1])]}" if match else None


def without_notation(heading: str) -> str:
    """Return the simplified heading without its datum and without a notation such as DD.MMSS."""
    return _DATUM.sub("", simplified(_DOTTED.sub("", heading)))


def is_dotted(heading: str) -> bool:
    """Return whether a heading says DD.MMSS, the calculator's notation in which 43.4612 means 43°46'12"."""
    return bool(_DOTTED.search(heading))


def undotted(cell: object) -> str:
    """Rewrite a DD.MMSS cell as degrees, minutes and seconds with spaces between them."""
    text = f"{cell:.8f}" if isinstance(cell, float) else str(cell)
    if not (match := re.fullmatch(r"(\D*\d+)[.,](\d+)(\D*)", text)):
        return text
    digits = match[2].ljust(5, "0")
    return f"{match[1]} {digits[:2]} {digits[2:4]}.{digits[4:]}{match[3]}"


def check_notation(source: str, heading: str) -> None:
    """Refuse a heading that names another unit than degrees, or the ambiguous notation DD.MM."""
    if _OTHER_ANGLES.intersection(simplified(heading).split("_")):
        raise InputError(f"{source}: the column '{heading}' is not in degrees; convert it to degrees from Greenwich.")
    if (match := _DOTTED.search(heading)) and len(match[1]) == 2:
        raise InputError(
            f"{source}: the column '{heading}' may have minutes after its point, or a fraction of a degree. Write "
            "DD.MMSS in its heading for the first, and DD.DD for the second."
        )
