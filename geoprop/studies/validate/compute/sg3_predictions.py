"""Predictions over the profiles that SG3 databank files bring with their measurements."""

from collections.abc import Sequence

import numpy as np

from geoprop.engine.features import blank_features
from geoprop.engine.single import Bearing, features_of, predict_over
from geoprop.errors import InputError
from geoprop.models.itm.prediction import MOST_UNEVEN
from geoprop.models.profile import Profile
from geoprop.radio.power import power_per_field_db
from geoprop.runtime import journal, progress
from geoprop.service.expected_error import errors_along
from geoprop.service.levels import field_plus_loss_db
from geoprop.service.propagation import Propagation
from geoprop.studies.validate.compute.comparison import (
    NO_VALUE,
    Comparison,
    Predictions,
    first_statuses,
    noise_floors_dbuvm,
)
from geoprop.studies.validate.compute.inputs import Sg3Path, ValidateInputs
from geoprop.terrain.earth.geodesy import Site

MOST_PROFILE_POINTS = 20_000


def compare_sg3(inputs: ValidateInputs, paths: Sequence[Sg3Path]) -> tuple[Comparison, dict[str, str]]:
    """Predict each path. Also return, for each model that refuses any, the first such path and the reason."""
    count = len(paths)
    measured_dbuvm = np.array([path.measured_dbuvm for path in paths])
    floor_dbuvm = noise_floors_dbuvm(inputs, np.array([power_per_field_db(path.case.frequency_mhz) for path in paths]))
    status = first_statuses(measured_dbuvm, floor_dbuvm)
    lat, lon = np.array([path.file.rx or (np.nan, np.nan) for path in paths]).T
    comparison = Comparison(
        names=np.array([path.name for path in paths], object),
        lon=lon,
        lat=lat,
        status=status,
        measured_dbuvm=measured_dbuvm,
        floor_dbuvm=floor_dbuvm,
        transmitter=np.arange(count),
        distance_km=np.array([path.file.points[-1, 0] - path.file.points[0, 0] for path in paths]),
        frequency_mhz=np.array([path.case.frequency_mhz for path in paths]),
        time_pct=np.array([path.case.time_pct for path in paths]),
        environment=np.array([path.file.settings_for("p1546")["environment"] for path in paths], object),
        transmitters=[path.station for path in paths],
        by_model={
            model: Predictions(
                np.full(count, np.nan), np.full(count, np.nan), blank_features((count,)), np.full(count, np.nan)
            )
            for model in inputs.propagations
        },
    )
    refusals: dict[str, str] = {}
    for point, path in enumerate(progress.track(paths, "Measurements", count)):
        if status[point] == NO_VALUE:
            continue
        for propagation in path.propagations:
            try:
                _predict_sg3(comparison, point, path, propagation)
            except InputError as error:
                refusals.setdefault(propagation.model_name, f"{path.name}: {error}")
    return comparison, refusals


def _predict_sg3(comparison: Comparison, point: int, path: Sg3Path, propagation: Propagation) -> None:
    """Predict one path by one model, and store the result in the comparison."""
    model = propagation.model
    centre = path.file.centre
    if model.clear_air and not centre:
        raise InputError("the file gives no positions, and the model needs a latitude.")
    link = propagation.link(path.station, path.rx_antenna)
    profile = path.file.profile_for(path.conventions[model.name])
    if model.name == "itm":
        profile = evenly_spaced(profile)
    predicted = predict_over(link, profile, Bearing(centre or Site(0, 0)), from_file=True)
    erp_dbkw = path.station.erp_dbkw
    predictions = comparison.by_model[model.name]
    if path.case.field_dbuvm is None:
        predictions.field_dbuvm[point] = field_plus_loss_db(link.frequency_mhz, erp_dbkw) - predicted.basic_loss_db
    else:
        predictions.field_dbuvm[point] = link.field_dbuvm(predicted.basic_loss_db, 0.0, erp_dbkw)
    predictions.correction_db[point] = predicted.result.basic_loss_db - predicted.basic_loss_db
    predictions.features[point] = features_of(link, predicted.profile, predicted.conditions)
    length_km = comparison.distance_km[[point]]
    predictions.expected_error_db[point] = errors_along(propagation, path.station, length_km, np.array([np.nan])).item()
    if model.warns:
        comparison.flags[predicted.warnings] += 1


def evenly_spaced(profile: Profile) -> Profile:
    """Return the profile in equal steps, which Longley-Rice needs.

    An uneven profile is resampled at about its finest step. It loses its zones and clutter, which the model ignores.
    """
    distance_km = profile.distance_km
    even_km = np.linspace(0, profile.length_km, len(profile))
    if np.abs(distance_km - even_km).max() <= MOST_UNEVEN * even_km[1]:
        return profile
    journal.remark("Unevenly spaced profiles were interpolated to equal steps for Longley-Rice.")
    count = min(round(profile.length_km / np.quantile(np.diff(distance_km), 0.05)) + 1, MOST_PROFILE_POINTS)
    even_km = np.linspace(0, profile.length_km, count)
    return Profile(even_km, np.interp(even_km, distance_km, profile.height_m))
