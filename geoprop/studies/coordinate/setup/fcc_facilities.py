"""The heights and powers with which stations enter the FCC's tests."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from geoprop.errors import listed
from geoprop.models.fcc import rules
from geoprop.models.fcc.prediction import LEAST_HAAT_M
from geoprop.radio.antenna import Antenna
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import MOST_NAMES, Notice
from geoprop.service.radials import DEGREES, ground_along, towards
from geoprop.studies.coordinate.compute.overlap import PROTECTED, Facility
from geoprop.studies.coordinate.setup.fcc_protection import full_facilities
from geoprop.studies.coordinate.setup.terrain import measure_heights
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.reading.window import Window
from geoprop.terrain.sources.dataset import Terrain

_LOW_POWER_CONTOUR_KM = 5.65  # 100 W at 30 m reach 5.6 km, as rounded.


def facilities_of(
    terrain: Terrain | None, stations: Sequence[Station], need_heights: Collection[Station]
) -> dict[Station, Facility]:
    """Give each station its heights: those that it lists by radial, or the DEM's, or its listed HAAT all round.

    A station with none of them has unknown heights. That is an error if it is among `need_heights`. A HAAT of
    exactly 0 is unknown too, because lists that were copied from the FM Query have that.
    """

    def mean_grounds_m(window: Window, site: Site) -> Floats:
        return ground_along(window, site, DEGREES, rules.FM_STRETCH_KM).height_m.mean(axis=1)

    measured = measure_heights(
        terrain, [station for station in stations if not station.effective_heights_m], mean_grounds_m
    )
    measured.refuse_missing(
        [station for station in measured.failures if not station.haat_m and station in need_heights],
        "haat_m (where 0 means unknown) or effective_heights_m",
    )
    if flat := [station for station in measured.failures if station.haat_m]:
        names = [station.name for station in flat]
        first_cause = f" {measured.failures[flat[0]]}".rstrip() if terrain else ""
        journal.warn(
            Notice(
                "haat-same-on-all-radials",
                "These stations have their listed HAAT on every radial, which is right only on flat ground: "
                f"{listed(names)}. A filing needs each radial's own, from a `dem`.{first_cause}",
                values={"stations": names[:MOST_NAMES], "station_count": len(names)},
            )
        )
    facilities = {}
    for station in stations:
        if station.effective_heights_m:
            facilities[station] = Facility(station, towards(station.effective_heights_m, DEGREES), "listed radials")
        elif station in measured.heights_m:
            facilities[station] = Facility(station, measured.heights_m[station], "terrain")
        elif station.haat_m:
            facilities[station] = Facility(station, np.full(DEGREES.size, station.haat_m), "listed HAAT")
        else:
            facilities[station] = Facility(station, np.full(DEGREES.size, np.nan), "unknown HAAT")
    return facilities


def at_full_facilities(facility: Facility) -> Facility:
    """Return a station at the maximum facilities of its class, as in 73.215(b)(2).

    It has the class's power in all directions. The heights of its radials are shifted so that their mean is the class's
    reference HAAT. Unknown heights stay unknown.
    """
    station = facility.station
    erp_kw, haat_m = full_facilities(station)
    full = replace(station, erp_dbkw=10 * math.log10(erp_kw), antenna=Antenna(), polarization=None, polarized_cuts=None)
    return Facility(full, facility.haat_m + haat_m - facility.station_haat_m, f"full class, {facility.basis}")


def warn_if_above_class_limit(facility: Facility) -> None:
    """Warn if a station has more power than its class allows. The tests do not check that."""
    station = facility.station
    erp_kw = 10 ** (float(facility.erp_dbkw.max()) / 10)
    haat_m = facility.station_haat_m if facility.has_heights else None
    most_kw = _most_erp_kw(station, LEAST_HAAT_M if haat_m is None else haat_m)
    if erp_kw > most_kw * (1 + 1e-6):
        height = "an unknown HAAT" if haat_m is None else f"a HAAT of {haat_m:.0f} m"
        journal.warn(
            Notice(
                "erp-above-class-limit",
                f"{station.name!r} has {erp_kw:.3g} kW at {height}, where class {station.fcc_class} may have about "
                f"{most_kw:.2g} kW. The permitted e.r.p. is that of the spacings and overlap tests alone",
                remedy="Lower the power, or change the class.",
                values={
                    "station": station.name,
                    "erp_kw": round(erp_kw, 4),
                    "haat_m": None if haat_m is None else round(haat_m, 1),
                    "fcc_class": station.fcc_class,
                    "max_erp_kw": round(float(most_kw), 4),
                },
                caveat=f"{station.name} has more power than its class allows. The verdict does not test that.",
            )
        )


def _most_erp_kw(station: Station, haat_m: float) -> float:
    if station.fcc_class != rules.LOW_POWER:
        return rules.most_erp_kw(station.fcc_class, haat_m)
    of_one_kw_dbuvm = float(PROTECTED.fields_dbuvm(haat_m, _LOW_POWER_CONTOUR_KM))
    return min(full_facilities(station).erp_kw, 10 ** ((rules.USUAL_PROTECTED_DBUVM - of_one_kw_dbuvm) / 10))
