"""The identifiers of cells in the statistical grids of INSPIRE and Eurostat."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray

_LONG = re.compile(r"(?i)CRS(?P<code>\d+)RES(?P<side>\d+)(?P<unit>k?m)N(?P<north>\d+)E(?P<east>\d+)")
_SHORT = re.compile(r"(?i)(?P<side>\d+)(?P<unit>k?m)N(?P<north>\d+)E(?P<east>\d+)")
_EAST_FIRST = re.compile(r"(?i)(?P<side>\d+)(?P<unit>k?m)E(?P<east>\d+)N(?P<north>\d+)")


class IdScheme(NamedTuple):
    """How identifiers such as CRS3035RES1000mN2309000E4110000 or 1kmN2309E4110 name a cell's south-west corner."""

    pattern: re.Pattern[str]
    side_m: int
    unit_m: int  # The unit of the easting and northing. Short forms drop the zeros that the side ends with.
    crs: str | None


def id_scheme(cell: Any) -> IdScheme | None:
    """Return the scheme of a cell's identifier, or None if it is not one."""
    for pattern in (_LONG, _SHORT, _EAST_FIRST):
        if isinstance(cell, str) and (match := pattern.search(cell)) and int(match["side"]):
            side_m = int(match["side"]) * (1000 if match["unit"].lower() == "km" else 1)
            if pattern is _LONG:
                return IdScheme(pattern, side_m, 1, f"EPSG:{match['code']}")
            return IdScheme(pattern, side_m, side_m // int(str(side_m).rstrip("0")), None)
    return None


def id_field(sample: Mapping[str, Sequence[Any] | NDArray]) -> tuple[str, IdScheme] | None:
    """Find the column that identifies the cells. Of several, the coarser ones name the cells' parents."""
    schemes = {field: next(filter(None, map(id_scheme, cells[:50])), None) for field, cells in sample.items()}
    candidates = [(field, scheme) for field, scheme in schemes.items() if scheme]
    return min(candidates, key=lambda pair: pair[1].side_m, default=None)
