"""ITU-R P.1144-6, Table 1: which prediction method suits which problem. Longley-Rice is added to them."""
# ruff: noqa: E501

import math
from typing import NamedTuple

Spans = tuple[tuple[float, float], ...]
ANY: Spans = ((0, math.inf),)
NO_PERCENTAGE: Spans = ()


class Method(NamedTuple):
    """A prediction method, and the ranges that it covers."""

    name: str
    purpose: str
    applications: str
    frequency_mhz: Spans
    distance_km: Spans = ANY
    time_pct: Spans = NO_PERCENTAGE
    location_pct: Spans = NO_PERCENTAGE
    in_geoprop: str | None = None
    note: str | None = None


def _span(low: float, high: float) -> Spans:
    return ((low, high),)


def _only(*values: float) -> Spans:
    return tuple((value, value) for value in values)


_TERRESTRIAL = "broadcasting fixed mobile interference maritime"
_OPTICAL_MHZ = _span(2e7, 3.75e8)
_TO_ORBIT_KM = _span(160, math.inf)  # "any practical orbit height"
METHODS = (
    Method("P.368", "ground wave", f"{_TERRESTRIAL} aeronautical", _span(0.01, 30), _span(1, 10_000)),
    Method("P.452", "interference between stations on the ground", "interference", _span(100, 50_000), ANY, _span(0.001, 50), in_geoprop="--model p452 or p452-13; scatter"),
    Method("P.528", "aeronautical mobile", "aeronautical mobile", _span(125, 15_500), _span(0, 1800), _span(1, 95)),
    Method("P.530", "line-of-sight fixed links", "fixed", _span(150, 100_000), _span(0, 200), ANY),
    Method("P.533", "HF sky wave", "broadcasting fixed mobile", _span(2, 30), _span(0, 40_000), ANY),
    Method("P.534", "sporadic E", "broadcasting fixed mobile", _span(30, 100), _span(0, 4000), _span(0, 50)),
    Method("P.617", "trans-horizon fixed links", "fixed", _span(30, math.inf), _span(100, 1000), _only(20, 50, 90, 99, 99.9)),
    Method("P.618", "Earth-space paths", "satellite", _span(1000, 55_000), _TO_ORBIT_KM, _span(0.001, 50), in_geoprop="satellite"),
    Method("P.620", "coordination distance of earth stations", "interference satellite", _span(100, 105_000), _span(0, 1200), _span(0.001, 50)),
    Method("P.679", "satellite broadcasting", "satellite broadcasting", _span(500, 5100), _TO_ORBIT_KM, location_pct=ANY, in_geoprop="satellite"),
    Method("P.680", "maritime mobile satellite", "satellite maritime", _span(800, 8000), _TO_ORBIT_KM, _span(0.001, 100)),
    Method("P.681", "land mobile satellite", "satellite mobile", _span(800, 20_000), _TO_ORBIT_KM),
    Method("P.682", "aeronautical mobile satellite", "satellite aeronautical", _span(1000, 3000), _TO_ORBIT_KM, _span(0.001, 100)),
    Method("P.684", "LF sky wave", "fixed mobile", _span(0.03, 0.15), _span(0, 16_000), _only(50)),
    Method("P.843", "meteor bursts", "broadcasting fixed mobile", _span(30, 100), _span(100, 1000), _span(0, 5)),
    Method("P.1147", "LF and MF sky wave", "broadcasting", _span(0.15, 1.7), _span(50, 12_000), _only(1, 10, 50)),
    Method("P.1238", "inside buildings", "indoor", _span(900, 100_000)),
    Method("P.1410", "broadband radio access", "fixed", _span(3000, 60_000), _span(0, 5), _span(0.001, 1), _span(0, 100)),
    Method("P.1411", "short outdoor paths", "mobile", _span(300, 100_000), _span(0, 1)),
    Method(
        "P.1546", "terrestrial services, point to area", _TERRESTRIAL, _span(30, 4000), _span(0, 1000), _span(1, 50), _span(1, 99), "--model p1546 or p1546-curves",
        "Table 1 gives up to 3000 MHz and from 1 km; P.1546-6 reaches 4000 MHz and shorter paths.",
    ),
    Method("P.1622", "optical Earth-space links", "optical satellite", _OPTICAL_MHZ, _TO_ORBIT_KM),
    Method("P.1623", "fade dynamics on Earth-space paths", "satellite", _span(10_000, 50_000), _TO_ORBIT_KM),
    Method(
        "P.1812", "terrestrial services, path by path", _TERRESTRIAL, _span(30, 6000), _span(0.25, 3000), _span(1, 50), _span(1, 99), "--model p1812",
        "Table 1 gives up to 3000 MHz and no distance; P.1812-8 reaches 6000 MHz, over 0.25 to 3000 km.",
    ),
    Method("P.1814", "terrestrial optical links", "optical", _OPTICAL_MHZ),
    Method("P.1853", "time series of attenuation", "fixed satellite", _span(4000, 55_000), _span(2, 60) + _TO_ORBIT_KM),
    Method("P.2001", "terrestrial services, all percentages", _TERRESTRIAL, _span(30, 50_000), _span(3, 1000), _span(0, 100)),
    Method(
        "Longley-Rice", "terrestrial services, outside P.1144", _TERRESTRIAL, _span(20, 20_000), _span(1, 2000), _span(0.1, 99.9), _span(0.1, 99.9), "--model itm",
        "Not an ITU-R method, and not in Table 1: NTIA's Irregular Terrain Model 1.2.2.",
    ),
)  # fmt: skip
_WORDS = {"frequency_mhz": "MHz", "distance_km": "km", "time_pct": "% of time", "location_pct": "% of locations"}


def objections(method: Method, application: str | None, **values: float | None) -> list[str]:
    """Return the reasons why a method does not fit. A method without percentages is taken to give the median."""
    reasons = [] if application in (None, *method.applications.split()) else [f"it is for {method.purpose}"]
    for name, value in values.items():
        spans = getattr(method, name)
        if value is None or any(low <= value <= high for low, high in spans or _only(50)):
            continue
        covered = ", ".join(_span_text(low, high) for low, high in spans)
        reasons.append(f"it covers {covered} {_WORDS[name]}" if spans else f"it gives no {_WORDS[name]}")
    return reasons


def _span_text(low: float, high: float) -> str:
    if low == high:
        return f"{low:g}"
    return f"at least {low:g}" if high == math.inf else f"{low:g} to {high:g}"
