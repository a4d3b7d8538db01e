"""Each model's prediction for each measurement, as arrays over all the points."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.curves.assumptions import check_curve_assumptions
from geoprop.engine.features import Features, blank_features
from geoprop.engine.model_warnings import warn_of_flags
from geoprop.engine.runners import open_runner
from geoprop.engine.scene import Scene, TraceLog
from geoprop.engine.single import Bearing, features_of, predict_over
from geoprop.errors import InputError
from geoprop.models.path import AT_SEA, CAUSES, ENVIRONMENTS, NO_TERRAIN
from geoprop.models.profile import SEA
from geoprop.radio.power import power_per_field_db
from geoprop.radio.station import Station
from geoprop.runtime import journal, progress
from geoprop.runtime.compiled import Floats
from geoprop.service.expected_error import errors_along, errors_at
from geoprop.service.levels import field_plus_loss_db
from geoprop.service.propagation import Propagation, site_of
from geoprop.studies.common.setup.fixed_link import sg3_convention
from geoprop.studies.validate.compute.measured_fields import (
    LOSS,
    PLACES_A_TASK,
    POWER,
    REFUSED,
    Batch,
    Heard,
    Indices,
    groups_of,
    hear,
    near_terrain,
)
from geoprop.studies.validate.compute.spacing import evenly_spaced
from geoprop.studies.validate.setup import Sg3Path, ValidateInputs
from geoprop.studies.validate.setup.campaign import Campaign
from geoprop.terrain.earth.geodesy import Region, Site, bearings
from geoprop.terrain.rasters.mosaic import Mask
from geoprop.terrain.reading.window import Samples, Window
from geoprop.terrain.sampling.points import NO_COVER

Texts = NDArray[np.object_]

USED = "used"
NO_VALUE = "no_value"
NOISE = "noise_floor"
OFF_TERRAIN = "off_terrain"
OUT_OF_RANGE = "outside_model_range"
LEFT_OUT = {
    NO_VALUE: "have no value",
    NOISE: "are at the noise floor",
    OFF_TERRAIN: "lack terrain on their path",
    OUT_OF_RANGE: "have no prediction",
}


@dataclass(frozen=True)
class Predictions:
    """Of one model, at the points that are USED or at the NOISE floor. NaN where it has none."""

    field_dbuvm: Floats  # less the measured field it is the error, whatever quantity was measured
    correction_db: Floats  # the part of that which a calibration added
    features: Features  # of the path from the point's `transmitter`; they mean nothing where there is no field
    expected_error_db: Floats  # as a calibration states it


@dataclass(frozen=True)
class Comparison:
    """Every array has a value for each point, NaN if it is unknown."""

    names: Texts
    lon: Floats
    lat: Floats
    status: Texts
    measured_dbuvm: Floats
    floor_dbuvm: Floats  # at a point whose status is NOISE, the true field is at most this; -inf without a floor
    transmitter: Indices  # of `transmitters`; in a single-frequency network, the strongest by the first model
    distance_km: Floats  # from that
    frequency_mhz: Floats
    time_pct: Floats
    environment: Texts
    transmitters: Sequence[Station]
    by_model: Mapping[str, Predictions]
    flags: Counter[int] = field(default_factory=Counter)  # paths, by the sum of Longley-Rice's flags
    window: Window | None = None

    @property
    def counts(self) -> Counter[str]:
        return Counter(self.status.tolist())

    def errors_db(self, model: str) -> Floats:
        """Predicted less measured, at the points that are USED."""
        return np.where(self.status == USED, self.by_model[model].field_dbuvm - self.measured_dbuvm, np.nan)


def compare(question: ValidateInputs) -> Comparison:
    if isinstance(question.measurements, Campaign):
        comparison, refusals = _compare_campaign(question, question.measurements)
    else:
        comparison, refusals = _compare_sg3(question, question.measurements)
    lacking = np.isnan([found.field_dbuvm for found in comparison.by_model.values()]).all(axis=0)
    comparison.status[lacking & (comparison.status == USED)] = OUT_OF_RANGE
    comparison.distance_km[lacking] = np.nan
    _account(comparison.counts, refusals)
    warn_of_flags(comparison.flags, "points")
    return comparison


def _compare_campaign(question: ValidateInputs, campaign: Campaign) -> tuple[Comparison, dict[str, str]]:
    """Also, for each model that lacks a prediction, a point and the reason."""
    places = campaign.places
    measured_dbuvm, to_power_db = _as_fields(campaign)
    floor_dbuvm = _floor_dbuvm(question, to_power_db)
    status = _status(measured_dbuvm, floor_dbuvm)
    asked = near_terrain(campaign.landscape.terrain, places) & campaign.has_fix & (status != NO_VALUE)
    scene = _open_scene(question, campaign, asked)
    ground = scene.window.sample(places.lon, places.lat)
    asked &= ~np.isnan(ground.height_m)
    by_model, transmitter, trace_log = _hear_all(question, campaign, scene, asked)
    off_terrain = ~asked | np.any([heard.cause == NO_TERRAIN for heard in by_model.values()], axis=0)
    status[off_terrain & (status == USED)] = OFF_TERRAIN
    for heard in by_model.values():
        heard.field_dbuvm[off_terrain] = np.nan
    environment = _environments(ground, scene.window, next(iter(question.propagations.values())))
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
        time_pct=np.full(len(places), next(iter(question.propagations.values())).time_pct),
        environment=np.where(off_terrain, "", environment),
        transmitters=campaign.stations,
        by_model={
            model: Predictions(
                heard.field_dbuvm,
                heard.field_dbuvm - heard.plain_dbuvm,
                heard.features,
                _expected_errors_db(campaign, question.propagations[model], transmitter, ~off_terrain),
            )
            for model, heard in by_model.items()
        },
        flags=trace_log.warned,
        window=scene.window,
    )
    return comparison, _first_refusals(by_model, campaign.names, status == USED)


def _as_fields(campaign: Campaign) -> tuple[Floats, Floats]:
    """The measured fields, and what turns each into a received power."""
    to_power_db = np.array([signal.power_per_field_db for signal in campaign.signals])[campaign.signal]
    firsts = [signal.members[0] for signal in campaign.signals]
    with_loss_db = np.array([field_plus_loss_db(first.frequency_mhz, first.erp_dbkw) for first in firsts])
    measured_dbuvm = np.select(
        [campaign.quantity == POWER, campaign.quantity == LOSS],
        [campaign.values - to_power_db, with_loss_db[campaign.signal] - campaign.values],
        campaign.values,
    )
    return measured_dbuvm, to_power_db


def _open_scene(question: ValidateInputs, campaign: Campaign, asked: Mask) -> Scene:
    """One window of terrain serves all points and models."""
    terrain = campaign.landscape.terrain
    with_coast = any(found.model.clear_air for found in question.propagations.values())
    region = campaign.region(asked).widened(3000)
    scene = Scene(terrain, region, with_coast, campaign.resources.memory_mb, use_store=False)
    journal.warn(*scene.window.findings.warnings())
    on_curves = [found for found in question.propagations.values() if not found.model.follows_terrain]
    if asked.any():
        links = [found.link(station) for found in on_curves for station in campaign.stations]
        check_curve_assumptions(links, terrain, Region(campaign.places.lon[asked], campaign.places.lat[asked]))
    return scene


def _hear_all(
    question: ValidateInputs, campaign: Campaign, scene: Scene, asked: Mask
) -> tuple[dict[str, Heard], Indices, TraceLog]:
    by_model = {model: Heard.blank(asked.size) for model in question.propagations}
    numbers = {station: number for number, station in enumerate(campaign.stations)}
    members = [np.array([numbers[station] for station in signal.members]) for signal in campaign.signals]
    transmitter = np.array([own[0] for own in members])[campaign.signal]
    trace_log = TraceLog()
    parts = list(_parts(campaign, asked))
    resources = campaign.resources
    with open_runner(scene, resources.threads, resources.workers, resources.scheduler) as runner:
        answers = runner.map(hear, question.propagations, (_batch(campaign, part) for part in parts))
        for part, answer in zip(parts, progress.track(answers, "Measurements", len(parts)), strict=True):
            for model, heard in answer.by_model.items():
                by_model[model].fill(part, heard)
            transmitter[part] = members[campaign.signal[part[0]]][answer.strongest]
            trace_log.add(answer.trace_log)
    return by_model, transmitter, trace_log


def _parts(campaign: Campaign, asked: Mask) -> Iterator[Indices]:
    """Each of one signal. Equal heights stay together, since each height is a link of its own."""
    points = np.flatnonzero(asked)
    points = points[np.argsort(campaign.rx_height_m[points], kind="stable")]
    for own in groups_of(campaign.signal[points]):
        yield from np.array_split(points[own], -(-own.size // PLACES_A_TASK))


def _batch(campaign: Campaign, part: Indices) -> Batch:
    signal = campaign.signals[campaign.signal[part[0]]]
    places = campaign.places.part(part)
    return Batch(signal.members, signal.receiver.antenna, places, campaign.rx_height_m[part], campaign.quantity[part])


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
    codes = np.full(ground.zone.size, ENVIRONMENTS.index(propagation.environment))
    covered = ground.cover_class != NO_COVER
    codes[covered] = window.rasters.class_environment[ground.cover_class[covered]]
    codes[ground.zone == SEA] = AT_SEA
    return np.array(ENVIRONMENTS, object)[codes]


def _first_refusals(by_model: Mapping[str, Heard], names: Texts, used: Mask) -> dict[str, str]:
    refusals = {}
    for model, heard in by_model.items():
        for point in np.flatnonzero(used & np.isnan(heard.field_dbuvm))[:1]:
            cause = int(heard.cause[point])
            if cause == REFUSED:
                refusals[model] = heard.refusals[0]
            else:
                refusals[model] = f"{names[point]}: {CAUSES[cause][1]}."
    return refusals


def _compare_sg3(question: ValidateInputs, paths: Sequence[Sg3Path]) -> tuple[Comparison, dict[str, str]]:
    count = len(paths)
    measured_dbuvm = np.array([path.measured_dbuvm for path in paths])
    floor_dbuvm = _floor_dbuvm(question, np.array([power_per_field_db(path.case.frequency_mhz) for path in paths]))
    status = _status(measured_dbuvm, floor_dbuvm)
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
            for model in question.propagations
        },
    )
    refusals: dict[str, str] = {}
    for point, path in enumerate(progress.track(paths, "Measurements", count)):
        for propagation in path.propagations if status[point] != NO_VALUE else ():
            try:
                _predict_sg3(comparison, point, path, propagation)
            except InputError as error:
                refusals.setdefault(propagation.model_name, f"{path.name}: {error}")
    return comparison, refusals


def _predict_sg3(comparison: Comparison, point: int, path: Sg3Path, propagation: Propagation) -> None:
    model = propagation.model
    centre = path.file.centre
    if model.clear_air and not centre:
        raise InputError("the file gives no positions, and the model needs a latitude.")
    link = propagation.link(path.station, path.rx_antenna)
    profile = path.file.profile_for(sg3_convention(model.name))
    if model.name == "itm":
        profile = evenly_spaced(profile)
    predicted = predict_over(link, profile, Bearing(centre or Site(0, 0)), from_file=True)
    erp_dbkw = path.station.erp_dbkw
    found = comparison.by_model[model.name]
    if path.case.field_dbuvm is None:
        found.field_dbuvm[point] = field_plus_loss_db(link.frequency_mhz, erp_dbkw) - predicted.basic_loss_db
    else:
        found.field_dbuvm[point] = link.field_dbuvm(predicted.basic_loss_db, 0.0, erp_dbkw)
    found.correction_db[point] = predicted.result.basic_loss_db - predicted.basic_loss_db
    found.features[point] = features_of(link, predicted.profile, predicted.conditions)
    length_km = comparison.distance_km[[point]]
    found.expected_error_db[point] = errors_along(propagation, path.station, length_km, np.array([np.nan])).item()
    if model.warns:
        comparison.flags[predicted.warnings] += 1


def _floor_dbuvm(question: ValidateInputs, to_power_db: Floats) -> Floats:
    floor_dbuvm = np.full(to_power_db.size, -np.inf)
    if question.noise_floor_dbuvm is not None:
        floor_dbuvm[:] = question.noise_floor_dbuvm
    if question.noise_floor_dbm is not None:
        floor_dbuvm = np.maximum(floor_dbuvm, question.noise_floor_dbm - to_power_db)
    return floor_dbuvm


def _status(measured_dbuvm: Floats, floor_dbuvm: Floats) -> Texts:
    status = np.array([USED] * measured_dbuvm.size, object)
    status[measured_dbuvm <= floor_dbuvm + 1e-9] = NOISE
    status[np.isnan(measured_dbuvm)] = NO_VALUE
    return status


def _account(counts: Counter[str], refusals: Mapping[str, str]) -> None:
    examples = [f"No prediction for some points, as for this one: {model}, {why}" for model, why in refusals.items()]
    left_out = [
        f"{counts[status]:,} of the {counts.total():,} points {reason}, and were left out."
        for status, reason in LEFT_OUT.items()
        if counts[status]
    ]
    if not counts[USED]:
        raise InputError(" ".join(["No measurement could be compared.", *left_out, *examples]))
    journal.warn(*examples, *left_out)
