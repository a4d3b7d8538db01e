"""The error to expect of a calibrated field, over a map and at places."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.area import tiles_of
from geoprop.engine.calibration.expected_error import expected_error_db, longest_known_km
from geoprop.engine.calibration.sites import SitePaths
from geoprop.engine.mapping import Mapped
from geoprop.engine.places import Places
from geoprop.engine.tracks import tile_geodesics
from geoprop.models.path import VALID
from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.service.propagation import Propagation, site_of
from geoprop.terrain.earth.geodesy import bearings
from geoprop.terrain.rasters.storage import allocate, release


class ErrorLayer(NamedTuple):
    """A map of the expected error."""

    error_db: NDArray[np.float32]
    has_gaps: bool  # whether the error is unknown at any pixel that has a field and is not beside a mast


def clutter_name(propagation: Propagation) -> str:
    """Name the clutter as a calibration records it. Longley-Rice has none."""
    if propagation.model_name == "itm":
        return ""
    return "land cover" if propagation.has_own_clutter else propagation.environment


def errors_along(propagation: Propagation, station: Station, length_km: Floats, azimuth_deg: Floats) -> Floats:
    """Return the expected error at the ends of paths from a station, or NaN where it is not known."""
    calibration = propagation.of(station).calibration
    scope = calibration.scope if calibration else None
    if (
        not calibration
        or not scope
        or scope.path_notices(propagation.rx_height_m, propagation.step_m, clutter_name(propagation))
    ):
        return np.full(length_km.shape, np.nan)
    paths = SitePaths(site_of(station), False, station.frequency_mhz, length_km, azimuth_deg)
    paths = paths._replace(tx_height_m=station.height_m, rx_height_m=propagation.rx_height_m)
    return expected_error_db(calibration, paths)


def error_layer(
    propagation: Propagation, mapped: Mapped, stations: Sequence[Station], numbers: NDArray[np.uint16] | None = None
) -> ErrorLayer:
    """Map the expected error of one station, or of the station that `numbers` gives each pixel, counting from 1.

    The number 0 marks an unserved pixel. It takes the largest error of the stations that are near enough to have one.
    """
    assert propagation.calibration and propagation.calibration.terrain
    known_km = longest_known_km(propagation.calibration.terrain)
    grid = mapped.canvas.grid
    in_memory = 4 * grid.box.size <= mapped.canvas.resources.memory_mb * 1e6 / 32
    layer = allocate(grid.shape, np.float32, in_memory)
    has_gaps = False
    for box in tiles_of(grid, 1):
        tile = grid.part(box)
        valid = mapped.cause[box.slices] == VALID
        error_db = np.full(tile.shape, -np.inf)
        beside_mast = np.zeros(tile.shape, bool)
        unserved = valid & (False if numbers is None else numbers[box.slices] == 0)
        for number, station in enumerate(stations, start=1):
            site = site_of(station)
            own = valid if numbers is None else valid & (numbers[box.slices] == number)
            if (own | unserved).any() and tile.span_from_m(site)[0] <= 1000 * known_km:
                paths = tile_geodesics(site, tile)
                length_km = paths.length_m / 1000
                own = own | (unserved & (length_km <= known_km))
                own_db = errors_along(propagation, station, length_km[own], paths.site_azimuth_deg[own])
                error_db[own] = np.maximum(error_db[own], own_db)
                beside_mast |= length_km < propagation.calibration.shortest_km
        is_known = np.isfinite(error_db)
        has_gaps |= bool((valid & ~is_known & ~beside_mast).any())
        layer[box.slices] = np.where(is_known, error_db, np.nan)
        release(layer)
    return ErrorLayer(layer, has_gaps)


def errors_at(propagation: Propagation, stations: Sequence[Station], indices: np.ndarray, places: Places) -> Floats:
    """Return the expected error at each place, from the station that `indices` gives it. An index of -1 gives NaN."""
    error_db = np.full(len(places), np.nan)
    for index in np.unique(indices[indices >= 0]):
        own = indices == index
        azimuth_deg, _, length_m = bearings(site_of(stations[index]), places.lon[own], places.lat[own])
        error_db[own] = errors_along(propagation, stations[index], length_m / 1000, azimuth_deg)
    return error_db
