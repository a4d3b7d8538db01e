"""The words in which station lists and logs give a polarisation."""

import re

from geoprop.errors import InputError
from geoprop.readers.units import simplified

_POLARIZATIONS = {
    "horizontal": r"h|hp|h?pol_?h|hpol|hor.*|г|гор.*",
    "vertical": r"v|vp|v?pol_?v|vpol|ver.*|в|вер.*",
    "mixed": r"m|mp|mi[xs].*|c|cp|c[lr]|cir[ck].*|s|s[lr]|slant.*|e|ep|ellip.*|[lr]hcp?|x|xp(ol)?|cross.*|dual.*"
    r"|both|hv|vh|45(deg)?|к|круг.*|смеш.*",
}


def polarization_named(cell: object) -> str:
    """Return "horizontal", "vertical" or "mixed" for a cell, and refuse any other word."""
    words = simplified(cell).split("_")
    kinds = {kind for kind, pattern in _POLARIZATIONS.items() for word in words if re.fullmatch(pattern, word)}
    if not kinds:
        raise InputError(f"{cell!r} is not a polarisation; write H, V or M (mixed, circular or slant)")
    return kinds.pop() if len(kinds) == 1 else "mixed"
