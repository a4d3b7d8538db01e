"""Each model's prediction for each measurement. Those of a log are made here, over the DEM."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from geoprop.engine.curves.assumptions import check_curve_assumptions
from geoprop.engine.model_warnings import warn_of_flags
from geoprop.engine.runners import open_runner
from geoprop.engine.scene import Scene, TraceLog
from geoprop.errors import InputError
from geoprop.models.path import AT_SEA, CAUSES, ENVIRONMENTS, NO_TERRAIN
from geoprop.models.profile import SEA
from geoprop.runtime import journal, progress
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice
from geoprop.service.expected_error import errors_at
from geoprop.service.levels import field_plus_loss_db
from geoprop.service.propagation import Propagation, site_of
from geoprop.studies.validate.compute.comparison import (
    LEFT_OUT,
    NO_VALUE,
    OFF_TERRAIN,
    OUT_OF_RANGE,
    USED,
    Comparison,
    Predictions,
    Texts,
    first_statuses,
    noise_floors_dbuvm,
)
from geoprop.studies.validate.compute.inputs import Campaign, ValidateInputs
from geoprop.studies.validate.compute.measured_fields import (
    LOSS,
    PLACES_PER_TASK,
    POWER,
    REFUSED,
    FieldsAtPoints,
    Indices,
    MeasurementBatch,
    groups_of,
    near_terrain,
    predict_batch,
)
from geoprop.studies.validate.compute.sg3_predictions import compare_sg3
from geoprop.terrain.earth.geodesy import Region, bearings
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.reading.window import Samples, Window
from geoprop.terrain.sampling.points import NO_COVER


def compare_with_measurements(inputs: ValidateInputs) -> Comparison:
    """Predict every measurement by every model, and warn of the points that are left out."""
    if isinstance(inputs.measurements, Campaign):
        comparison, refusals = _compare_campaign(inputs, inputs.measurements)
    else:
        comparison, refusals = compare_sg3(inputs, inputs.measurements)
    unpredicted = np.isnan([predictions.field_dbuvm for predictions in comparison.by_model.values()]).all(axis=0)
    comparison.status[unpredicted & (comparison.status == USED)] = OUT_OF_RANGE
    comparison.distance_km[unpredicted] = np.nan
    _report_left_out(comparison.counts, refusals)
    warn_of_flags(comparison.flags, "points")
    return comparison


def _compare_campaign(inputs: ValidateInputs, campaign: Campaign) -> tuple[Comparison, dict[str, str]]:
    """Predict each point of a log. Also return, for each model that lacks any, a point and the reason."""
    places = campaign.places
    measured_dbuvm, to_power_db = _as_fields(campaign)
    floor_dbuvm = noise_floors_dbuvm(inputs, to_power_db)
    status = first_statuses(measured_dbuvm, floor_dbuvm)
    to_predict = near_terrain(campaign.landscape.terrain, places) & campaign.has_fix & (status != NO_VALUE)
    scene = _open_scene(inputs, campaign, to_predict)
    ground = scene.window.sample(places.lon, places.lat)
    to_predict &= ~np.isnan(ground.height_m)
    by_model, transmitter, trace_log = _predict_all(inputs, campaign, scene, to_predict)
    off_terrain = ~to_predict | np.any([fields.cause == NO_TERRAIN for fields in by_model.values()], axis=0)
    status[off_terrain & (status == USED)] = OFF_TERRAIN
    for fields in by_model.values():
        fields.field_dbuvm[off_terrain] = np.nan
    environment = _environments(ground, scene.window, next(iter(inputs.propagations.values())))
    comparison = Comparison(
        names=campaign.names,
        lon=places.lon,
        lat=places.lat,
        status=status,
        measured_dbuvm=measured_dbuvm,
        floor_dbuvm=floor_dbuvm,
        transmitter=transmitter,
        distance_km=_distances_km(campaign, transmitter),
        frequency_mhz=np.array([station.frequency_mhz for station in campaign.stations])[transmitter],
        time_pct=np.full(len(places), next(iter(inputs.propagations.values())).time_pct),
        environment=np.where(off_terrain, "", environment),
        transmitters=campaign.stations,
        by_model={
            model: Predictions(
                fields.field_dbuvm,
                fields.field_dbuvm - fields.plain_dbuvm,
                fields.features,
                _expected_errors_db(campaign, inputs.propagations[model], transmitter, ~off_terrain),
            )
            for model, fields in by_model.items()
        },
        flags=trace_log.warned,
        window=scene.window,
    )
    return comparison, _first_refusals(by_model, campaign.names, status == USED)


def _as_fields(campaign: Campaign) -> tuple[Floats, Floats]:
    """Return the measured values as fields, and what to add to each field to get a received power."""
    to_power_db = np.array([signal.power_per_field_db for signal in campaign.signals])[campaign.signal]
    first_members = [signal.members[0] for signal in campaign.signals]
    with_loss_db = np.array([field_plus_loss_db(first.frequency_mhz, first.erp_dbkw) for first in first_members])
    measured_dbuvm = np.select(
        [campaign.quantity == POWER, campaign.quantity == LOSS],
        [campaign.values - to_power_db, with_loss_db[campaign.signal] - campaign.values],
        campaign.values,
    )
    return measured_dbuvm, to_power_db


def _open_scene(inputs: ValidateInputs, campaign: Campaign, to_predict: Mask) -> Scene:
    """Read one window of terrain, which serves all points and models."""
    terrain = campaign.landscape.terrain
    with_coast = any(propagation.model.clear_air for propagation in inputs.propagations.values())
    region = campaign.region(to_predict).widened(3000)
    scene = Scene(terrain, region, with_coast, campaign.resources.memory_mb, use_store=False)
    journal.warn(*scene.window.findings.warnings())
    on_curves = [propagation for propagation in inputs.propagations.values() if not propagation.model.follows_terrain]
    if to_predict.any():
        links = [propagation.link(station) for propagation in on_curves for station in campaign.stations]
        check_curve_assumptions(
            links, terrain, Region(campaign.places.lon[to_predict], campaign.places.lat[to_predict])
        )
    return scene


def _predict_all(
    inputs: ValidateInputs, campaign: Campaign, scene: Scene, to_predict: Mask
) -> tuple[dict[str, FieldsAtPoints], Indices, TraceLog]:
    """Return each model's fields, the index of each point's transmitter, and the log of the traced paths."""
    by_model = {model: FieldsAtPoints.blank(to_predict.size) for model in inputs.propagations}
    numbers = {station: number for number, station in enumerate(campaign.stations)}
    members = [np.array([numbers[station] for station in signal.members]) for signal in campaign.signals]
    transmitter = np.array([own[0] for own in members])[campaign.signal]
    trace_log = TraceLog()
    parts = list(_batch_points(campaign, to_predict))
    resources = campaign.resources
    with open_runner(scene, resources.threads, resources.workers, resources.scheduler) as runner:
        results = runner.map(predict_batch, inputs.propagations, (_batch(campaign, part) for part in parts))
        for part, result in zip(parts, progress.track(results, "Measurements", len(parts)), strict=True):
            for model, fields in result.by_model.items():
                by_model[model].fill(part, fields)
            transmitter[part] = members[campaign.signal[part[0]]][result.strongest]
            trace_log.add(result.trace_log)
    return by_model, transmitter, trace_log


def _batch_points(campaign: Campaign, to_predict: Mask) -> Iterator[Indices]:
    """Yield batches of points of one signal. Equal heights stay together, since each height is its own link."""
    points = np.flatnonzero(to_predict)
    points = points[np.argsort(campaign.rx_height_m[points], kind="stable")]
    for own in groups_of(campaign.signal[points]):
        yield from np.array_split(points[own], -(-own.size // PLACES_PER_TASK))


def _batch(campaign: Campaign, part: Indices) -> MeasurementBatch:
    signal = campaign.signals[campaign.signal[part[0]]]
    places = campaign.places.part(part)
    return MeasurementBatch(
        signal.members, signal.receiver.antenna, places, campaign.rx_height_m[part], campaign.quantity[part]
    )


def _distances_km(campaign: Campaign, transmitter: Indices) -> Floats:
    distance_km = np.empty(transmitter.size)
    for own in groups_of(transmitter):
        site = site_of(campaign.stations[transmitter[own[0]]])
        distance_km[own] = bearings(site, campaign.places.lon[own], campaign.places.lat[own])[2] / 1000
    return distance_km


def _expected_errors_db(campaign: Campaign, propagation: Propagation, transmitter: Indices, which: Mask) -> Floats:
    """Return the error that a given calibration expects at some of the points, or NaN where it states none."""
    errors_db = np.full(which.size, np.nan)
    if not (propagation.calibration and propagation.calibration.terrain):
        return errors_db
    points = np.flatnonzero(which)
    for group in groups_of(campaign.rx_height_m[points]):
        own = points[group]
        at_height = replace(propagation, rx_height_m=float(campaign.rx_height_m[own[0]]))
        errors_db[own] = errors_at(at_height, campaign.stations, transmitter[own], campaign.places.part(own))
    return errors_db


def _environments(ground: Samples, window: Window, propagation: Propagation) -> Texts:
    """Name the environment at each point: the sea, that of its land cover, or else that of the settings."""
    codes = np.full(ground.zone.size, ENVIRONMENTS.index(propagation.environment))
    covered = ground.cover_class != NO_COVER
    codes[covered] = window.rasters.class_environment[ground.cover_class[covered]]
    codes[ground.zone == SEA] = AT_SEA
    return np.array(ENVIRONMENTS, object)[codes]


def _first_refusals(by_model: Mapping[str, FieldsAtPoints], names: Texts, used: Mask) -> dict[str, str]:
    """Return, for each model, why it has no prediction for the first point that lacks one."""
    refusals = {}
    for model, fields in by_model.items():
        for point in np.flatnonzero(used & np.isnan(fields.field_dbuvm))[:1]:
            cause = int(fields.cause[point])
            if cause == REFUSED:
                refusals[model] = fields.refusals[0]
            else:
                refusals[model] = f"{names[point]}: {CAUSES[cause][1]}."
    return refusals


def _report_left_out(counts: Counter[str], refusals: Mapping[str, str]) -> None:
    """Warn of the points that are left out, and refuse the study if none remains."""
    examples = [
        Notice(
            "points-refused-by-model",
            f"No prediction for some points, as for this one: {model}, {reason}",
            values={"model": model},
        )
        for model, reason in refusals.items()
    ]
    left_out = [
        Notice(
            "points-left-out",
            f"{counts[status]:,} of the {counts.total():,} points {reason}, and were left out.",
            values={"status": status, "points": counts[status], "total_points": counts.total()},
        )
        for status, reason in LEFT_OUT.items()
        if counts[status]
    ]
    if not counts[USED]:
        reasons = [notice.message for notice in (*left_out, *examples)]
        raise InputError(" ".join(["No measurement could be compared.", *reasons]))
    journal.warn(*examples, *left_out)
