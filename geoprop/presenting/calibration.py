"""What a calibrated result says of its calibration: what it is, where it is doubtful, and the error to expect."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from geoprop import journal
from geoprop.compiled import Floats
from geoprop.engine.calibration import Calibration, TerrainFit
from geoprop.engine.mapping import Mapped
from geoprop.engine.places import Places
from geoprop.export import styles
from geoprop.export.product import Product, Raster, Row
from geoprop.models.path import VALID
from geoprop.planning.fitting.expected import error_layer, errors_at
from geoprop.planning.fixed_link import FixedLink
from geoprop.planning.propagation import Propagation, site_of
from geoprop.radio.station import Station

EXPECTED_ERROR = "expected_error_db"
_SHARES = np.array([0.5, 0.6, 0.7, 0.8, 0.9, 0.97])  # of the largest error, at which its classes part


def calibration_summary(calibration: Calibration) -> Row:
    return calibration.line | ({"terrain": terrain_summary(calibration.terrain)} if calibration.terrain else {})


def terrain_summary(fit: TerrainFit) -> Row:
    """`kind` is "line" where that was no worse."""
    return {
        "kind": "terrain" if fit.trend else "line",
        EXPECTED_ERROR: round(fit.error_db, 3),
        "terms": {term.name: round(term.db_per_unit, 4) for term in fit.trend.terms} if fit.trend else {},
        "kriging_range_km": fit.kriging.range_km or None,
        "kriged_cells": sum(surface.weight_db.size for surface in fit.kriging.surfaces),
    }


def clutter_name(propagation: Propagation) -> str:
    """Empty for Longley-Rice, which has none."""
    if propagation.model_name == "itm":
        return ""
    return "land cover" if propagation.has_own_clutter else propagation.environment


def question_conditions(propagation: Propagation) -> list[str]:
    """Warn of each way in which the paths are unlike those measured, and return the warnings."""
    fit = _terrain_fit(propagation)
    if not fit:
        return []
    doubts = fit.scope.doubts_of_paths(propagation.rx_height_m, propagation.step_m, clutter_name(propagation))
    journal.warn(*doubts)
    return doubts


def add_expected_error(
    product: Product,
    mapped: Mapped,
    propagation: Propagation,
    stations: Sequence[Station],
    numbers: NDArray[np.uint16] | None = None,
) -> None:
    """Of one station's field; or of that of each pixel's server, whose `numbers` count the stations from 1."""
    fit = _terrain_fit(propagation)
    if not fit:
        return
    _question_stations(propagation, stations)
    style = styles.classes((fit.error_db * _SHARES).round(1).tolist(), "dB", styles.MAGMA)
    layer = error_layer(fit, mapped, stations, numbers)
    product.model_rasters.append(Raster("expected_error", "Expected error of the field, RMS", "dB", layer, style))
    blocks = [block.slices for block in mapped.canvas.grid.box.blocks(1024)]
    if any((np.isnan(layer[here]) & (mapped.cause[here] == VALID)).any() for here in blocks):
        _warn_of_distance(fit, "Part of the map lies")
    product.method.append(
        f"The layer expected_error is from blocks left out of the calibration's fit: {fit.error_db:.1f} dB RMS, and "
        "less near the points measured. On ground unlike theirs the error may be larger."
    )


def place_errors(
    propagation: Propagation, stations: Sequence[Station], which: np.ndarray, places: Places
) -> dict[str, Floats]:
    """A column, for the station with each place's index; or none, if the calibration does not know its error."""
    fit = _terrain_fit(propagation)
    if not fit:
        return {}
    _question_stations(propagation, [stations[index] for index in np.unique(which[which >= 0])])
    calibrated = np.array([*(propagation.of(station).calibration is not None for station in stations), False])
    errors_db = errors_at(fit, stations, np.where(calibrated[which], which, -1), places)
    if np.isnan(errors_db[calibrated[which]]).any():
        _warn_of_distance(fit, "A receiver lies")
    return {EXPECTED_ERROR: errors_db}


def path_error(fixed: FixedLink) -> Row:
    """A profile from a file takes no residuals."""
    fit = _terrain_fit(fixed.propagation)
    if not fit:
        return {}
    if not (fixed.landscape and fixed.rx):
        return {EXPECTED_ERROR: fit.error_db}
    place = Places(np.array([fixed.rx.lon]), np.array([fixed.rx.lat]))
    return {
        EXPECTED_ERROR: place_errors(fixed.propagation, [fixed.station], np.zeros(1, int), place)[EXPECTED_ERROR].item()
    }


def _warn_of_distance(fit: TerrainFit, subject: str) -> None:
    journal.warn(
        f"{subject} beyond the {fit.scope.farthest_km:.3g} km from a transmitter within which the calibration was "
        "measured. There the correction is a guess, which may be worse than none, and no expected error is given."
    )


def _question_stations(propagation: Propagation, stations: Sequence[Station]) -> None:
    for station in stations:
        if fit := _terrain_fit(propagation.of(station)):
            journal.warn(*fit.scope.doubts_of_transmitter(site_of(station), station.frequency_mhz, station.height_m))


def _terrain_fit(propagation: Propagation) -> TerrainFit | None:
    return propagation.calibration.terrain if propagation.calibration else None
