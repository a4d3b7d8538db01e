"""The calibration in a result: its summary, warnings where it may not apply, and the error to expect."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.calibration.correction import Calibration, TerrainFit
from geoprop.engine.calibration.support import Support
from geoprop.engine.mapping import Mapped
from geoprop.engine.places import Places
from geoprop.export import styles
from geoprop.export.product import Product, Raster, Row
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice
from geoprop.service.expected_error import clutter_name, error_layer, errors_along, errors_at
from geoprop.service.fixed_link import FixedLink
from geoprop.service.propagation import Propagation, site_of

EXPECTED_ERROR = "expected_error_db"
_CLASS_LIMITS = np.array([0.4, 0.55, 0.7, 0.85, 0.97, 1.1])  # As fractions of the error far from the measurements.


def calibration_summary(calibration: Calibration) -> Row:
    """Return the summary's description of a calibration: its line, and its fit to the terrain if it has one."""
    fit = calibration.terrain
    return calibration.line | ({"terrain": terrain_summary(fit, calibration.support)} if fit else {})


def terrain_summary(fit: TerrainFit, support: Support | None) -> Row:
    """Describe a fit to the terrain. Its `kind` is "line" if a plain line fitted no worse."""
    remote_db = support.remote_error_db if support else None
    other_sites_db = support.other_sites_error_db if support else None
    return {
        "kind": "terrain" if fit.trend else "line",
        EXPECTED_ERROR: round(fit.error_db, 3),
        "remote_error_db": remote_db and round(remote_db, 3),
        "other_sites_error_db": other_sites_db and round(other_sites_db, 3),
        "terms": {term.name: round(term.db_per_unit, 4) for term in fit.trend.terms} if fit.trend else {},
        "kriging_range_km": fit.kriging.range_km or None,
        "kriged_cells": sum(surface.weight_db.size for surface in fit.kriging.surfaces),
    }


def warn_if_paths_differ(propagation: Propagation) -> list[Notice]:
    """Warn of each way in which the paths are unlike those measured, and return the warnings."""
    scope = propagation.calibration.scope if propagation.calibration else None
    if not scope:
        return []
    notices = scope.path_notices(propagation.rx_height_m, propagation.step_m, clutter_name(propagation))
    journal.warn(*notices)
    return notices


def add_expected_error(
    product: Product,
    mapped: Mapped,
    propagation: Propagation,
    stations: Sequence[Station],
    server_numbers: NDArray[np.uint16] | None = None,
) -> None:
    """Add a layer of the field's expected error, if the calibration was fitted to the terrain.

    With several stations, `server_numbers` gives the station that serves each pixel, counting from 1.
    """
    _warn_if_stations_differ(propagation, stations)
    calibration = propagation.calibration
    if not calibration or not calibration.terrain:
        return
    fit = calibration.terrain
    remote_db = calibration.support.remote_error_db if calibration.support else None
    style = styles.classes(((remote_db or fit.error_db) * _CLASS_LIMITS).round(1).tolist(), "dB", styles.MAGMA)
    layer, has_gaps = error_layer(propagation, mapped, stations, server_numbers)
    product.model_rasters.append(Raster("expected_error", "Expected error of the field, RMS", "dB", layer, style))
    if has_gaps:
        _warn_of_unknown_error(fit, "Part of the map lies")
    growth = f" It grows to {remote_db:.1f} dB or more away from them." if remote_db else ""
    product.method.append(
        "The layer expected_error comes from ground that was left out of the calibration's fit. It is up to "
        f"{fit.error_db:.1f} dB RMS among the points measured, for their own transmitter.{growth} It is absent "
        "where the measurements cannot tell."
    )


def place_errors(
    propagation: Propagation, stations: Sequence[Station], station_indices: np.ndarray, places: Places
) -> dict[str, Floats]:
    """Return the column of expected errors at the places, or no column if the calibration is only a line.

    `station_indices` gives the station that serves each place, or -1 if there is none.
    """
    _warn_if_stations_differ(
        propagation, [stations[index] for index in np.unique(station_indices[station_indices >= 0])]
    )
    fit = _terrain_fit(propagation)
    if not fit:
        return {}
    calibrated = np.array([*(propagation.of(station).calibration is not None for station in stations), False])
    errors_db = errors_at(propagation, stations, station_indices, places)
    if np.isnan(errors_db[calibrated[station_indices]]).any():
        _warn_of_unknown_error(fit, "A receiver lies")
    return {EXPECTED_ERROR: errors_db}


def path_error(fixed: FixedLink, length_km: float) -> Row:
    """Return the expected error of one path. A profile from a file counts as remote from the measured ground."""
    if fixed.landscape and fixed.rx:
        place = Places(np.array([fixed.rx.lon]), np.array([fixed.rx.lat]))
        columns = place_errors(fixed.propagation, [fixed.station], np.zeros(1, int), place)
        return {name: values.item() for name, values in columns.items()}
    _warn_if_stations_differ(fixed.propagation, [fixed.station])
    if not _terrain_fit(fixed.propagation):
        return {}
    error_db = errors_along(fixed.propagation, fixed.station, np.array([length_km]), np.array([np.nan]))
    return {EXPECTED_ERROR: error_db.item()}


def _warn_of_unknown_error(fit: TerrainFit, subject: str) -> None:
    text = (
        f"{subject} beyond the {fit.scope.farthest_km:.3g} km within which the calibration was measured, or has a "
        "path, transmitter or setting that it was not tested on. No expected error is given there, and the "
        "correction may be worse than none."
    )
    journal.warn(Notice("expected-error-unknown", text, values={"farthest_km": float(fit.scope.farthest_km)}))


def _warn_if_stations_differ(propagation: Propagation, stations: Sequence[Station]) -> None:
    """Warn of each calibrated station that is unlike the transmitters that were measured."""
    if not propagation.calibration:
        return
    for station in stations:
        calibration = propagation.of(station).calibration
        if calibration and (scope := calibration.scope):
            journal.warn(*scope.transmitter_notices(site_of(station), station.frequency_mhz, station.height_m))


def _terrain_fit(propagation: Propagation) -> TerrainFit | None:
    return propagation.calibration.terrain if propagation.calibration else None
