"""The set-up of `validate`: a table of points over a DEM, or SG3 files with their own profiles."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from geoprop import journal
from geoprop.engine.curves.assumptions import spot
from geoprop.engine.mapping import Landscape
from geoprop.errors import InputError
from geoprop.models.p1546.terrain import TX_REACH_KM
from geoprop.models.ranges import CURVES
from geoprop.planning.levels import Receiver
from geoprop.planning.propagation import Propagation, site_of
from geoprop.radio.antenna import Antenna
from geoprop.radio.power import POWER_KEYS
from geoprop.radio.station import Station
from geoprop.readers.measurements import Point, read_points
from geoprop.readers.sg3 import Case, Sg3File, is_sg3, read_sg3
from geoprop.settings.validate import ValidateSettings
from geoprop.setup.antennas import erp_dbkw, set_up_receiver
from geoprop.setup.checks import given, need, warn_of_idle
from geoprop.setup.fixed_link import sg3_settings
from geoprop.setup.longley_rice import with_lrp
from geoprop.setup.propagation import (
    Tuning,
    propagation_defaults,
    question_clutter,
    question_locations,
    read_tuning,
    refuse_unused,
    set_up_propagation,
)
from geoprop.setup.sites import end_height_m
from geoprop.setup.terrain import landscape_defaults, open_landscape
from geoprop.setup.transmitter import power_defaults, set_up_transmitter
from geoprop.terrain.earth.geodesy import Region

MOST_POINTS = 200_000
MOST_EXPORTED = 20_000


@dataclass(frozen=True)
class Campaign:
    """Points around one transmitter."""

    points: list[tuple[str, Point]]  # each with the quantity that its value is
    station: Station
    receiver: Receiver
    landscape: Landscape
    export_sg3: bool


@dataclass(frozen=True)
class Sg3Path:
    """One measurement of an SG3 file. What the file states has replaced the settings."""

    name: str
    file: Sg3File
    case: Case
    station: Station
    propagations: list[Propagation]  # one for each model


@dataclass(frozen=True)
class ValidateQuestion:
    measurements: Campaign | list[Sg3Path]
    propagations: dict[str, Propagation]
    noise_floor_dbuvm: float | None
    noise_floor_dbm: float | None
    block_km: float | None


def set_up_validate(settings: ValidateSettings) -> tuple[ValidateQuestion, ValidateSettings]:
    models: list[str] = list(dict.fromkeys(settings.model))
    refuse_unused(settings, models)
    settings = with_lrp(settings)
    files = [file for path in settings.measurements for file in _files_in(path)]
    kinds = {is_sg3(file, "measurements") for file in files}
    if len(kinds) > 1:
        raise InputError("`measurements` mixes SG3 files with plain tables; give one kind.")
    tunings = [read_tuning(settings, model) for model in models]
    propagations = {tuning.model_name: set_up_propagation(settings, tuning) for tuning in tunings}
    defaults: dict[str, object] = {"model": models, "time_pct": propagations[models[0]].time_pct}
    measurements: Campaign | list[Sg3Path]
    if kinds.pop():
        measurements = _sg3_paths(settings, files, tunings)
    else:
        measurements = _campaign(settings, files, any(found.model.clear_air for found in propagations.values()))
        landscape = measurements.landscape
        propagations = {model: replace(found, step_m=landscape.step_m) for model, found in propagations.items()}
        defaults |= power_defaults(settings) | landscape_defaults(landscape)
        for propagation in propagations.values():
            question_clutter(propagation)
            question_locations(settings, propagation)
            defaults |= propagation_defaults(propagation)
        if "itm" in models and any(found.model.clear_air for found in propagations.values()):
            defaults.pop("n0")  # each has its own default
    question = ValidateQuestion(
        measurements, propagations, settings.noise_floor_dbuvm, settings.noise_floor_dbm, settings.block_km
    )
    return question, settings.changed(**defaults)


def _campaign(settings: ValidateSettings, files: list[str], with_coast: bool) -> Campaign:
    need(settings, "dem", "tx", "tx_height_m", "frequency_mhz")
    tables = [read_points(file, settings.encoding) for file in files]
    points = [(quantity, point) for quantity, found in tables for point in found]
    if len(points) > (limit := MOST_EXPORTED if settings.export_sg3 else MOST_POINTS):
        raise InputError(
            f"There are {len(points):,} measurements, and the limit is {limit:,}; average them over 100 m or so first."
        )
    if any(quantity != "basic_loss_db" for quantity, _ in tables) and not given(settings, POWER_KEYS):
        journal.warn("No power was given, so 1 kW e.r.p. was assumed; any difference shows as the mean error.")
    if all(quantity != "power_dbm" for quantity, _ in tables) and settings.noise_floor_dbm is None:
        of_power = given(settings, ("rx_pattern", "rx_azimuth_deg", "rx_tilt_deg", "rx_feeder_loss_db"))
        warn_of_idle(of_power, "the measurements are not of received power")
    station = set_up_transmitter(settings, settings.polarization)
    site = site_of(station)
    lat, lon = np.array([(point.lat, point.lon) for _, point in points if point.has_fix]).T
    if CURVES in settings.model:
        around = spot(site).widened(1000 * TX_REACH_KM)
        lon, lat = np.r_[lon, around.lon], np.r_[lat, around.lat]
    landscape = open_landscape(settings, site, Region.of_paths([site], lon, lat), with_coast)
    end_height_m(landscape.terrain, site, "`tx`")
    return Campaign(
        points,
        station,
        set_up_receiver(settings, settings.polarization, station.frequency_mhz),
        landscape,
        settings.export_sg3,
    )


def _sg3_paths(settings: ValidateSettings, files: list[str], tunings: list[Tuning]) -> list[Sg3Path]:
    if unused := given(settings, ("dem", "land_cover", "tx", "pattern", "rx_pattern", "export_sg3")):
        raise InputError(f"SG3 files bring their own profiles and transmitters; leave out `{unused[0]}`.")
    paths = []
    for path in files:
        file = read_sg3(path, "measurements")
        for number, case in enumerate(file.cases, start=1):
            name = f"{Path(path).stem} {number}"
            power = erp_dbkw(settings) if case.erp_dbw is None else case.erp_dbw - 30
            lat, lon = file.tx or (math.nan, math.nan)
            antenna = Antenna(peak_gain_dbi=settings.tx_gain_dbi or 0.0)
            station = Station(name, lat, lon, case.tx_height_m, case.frequency_mhz, power, antenna)
            propagations = [
                set_up_propagation(settings.changed(**sg3_settings(file, case, tuning.model_name)), tuning)
                for tuning in tunings
            ]
            paths.append(Sg3Path(name, file, case, station, propagations))
    if not paths:
        raise InputError("The SG3 files have profiles, but no measurements.")
    return paths


def _files_in(path: str) -> list[str]:
    if not Path(path).is_dir():
        return [path]
    files = [
        str(file)
        for file in sorted(Path(path).iterdir())
        if file.is_file() and not file.name.startswith(".") and is_sg3(file, "measurements")
    ]
    if not files:
        raise InputError(f"`measurements` is the folder {path}, which holds no SG3 databank file.")
    return files
