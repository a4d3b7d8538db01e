"""The set-up of `validate`: a table of points over a DEM, or SG3 files with their own profiles."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from geoprop.errors import InputError
from geoprop.radio.antenna import Antenna
from geoprop.radio.station import Station
from geoprop.readers.sg3 import Sg3Case, Sg3File, is_sg3, read_sg3
from geoprop.service.levels import field_plus_loss_db
from geoprop.service.propagation import Propagation, site_of
from geoprop.studies.common.settings.stations import ListReadingSettings
from geoprop.studies.common.setup.antennas import erp_dbkw
from geoprop.studies.common.setup.checks import given, warn_of_idle
from geoprop.studies.common.setup.fixed_link import sg3_settings
from geoprop.studies.common.setup.longley_rice import with_lrp
from geoprop.studies.common.setup.propagation import (
    ModelFiles,
    check_location_settings,
    check_receiver_clutter,
    propagation_defaults,
    read_model_files,
    refuse_unused,
    set_up_propagation,
)
from geoprop.studies.common.setup.terrain import landscape_defaults, step_at
from geoprop.studies.common.setup.transmitter import power_defaults
from geoprop.studies.validate.settings import ValidateSettings
from geoprop.studies.validate.setup.campaign import Campaign, set_up_campaign


@dataclass(frozen=True)
class Sg3Path:
    """One measurement of an SG3 file. What the file states has replaced the settings."""

    name: str
    file: Sg3File
    case: Sg3Case
    station: Station
    rx_antenna: Antenna
    propagations: list[Propagation]  # one for each model

    @property
    def measured_dbuvm(self) -> float:
        if self.case.field_dbuvm is not None:
            return self.case.field_dbuvm
        return field_plus_loss_db(self.case.frequency_mhz, self.station.erp_dbkw) - (
            self.case.basic_loss_db or math.nan
        )


@dataclass(frozen=True)
class ValidateInputs:
    measurements: Campaign | list[Sg3Path]
    propagations: dict[str, Propagation]
    noise_floor_dbuvm: float | None
    noise_floor_dbm: float | None


def set_up_validate(settings: ValidateSettings) -> tuple[ValidateInputs, ValidateSettings]:
    models: list[str] = list(dict.fromkeys(settings.model))
    refuse_unused(settings, models)
    settings = with_lrp(settings)
    files = [file for path in settings.measurements for file in _files_in(path)]
    kinds = {Path(path).is_dir() or is_sg3(path, "measurements") for path in settings.measurements}
    if len(kinds) > 1:
        raise InputError("`measurements` mixes SG3 files with plain tables; give one kind.")
    tunings = [read_model_files(settings, model) for model in models]
    propagations = {tuning.model_name: set_up_propagation(settings, tuning) for tuning in tunings}
    defaults: dict[str, object] = {"model": models, "time_pct": propagations[models[0]].time_pct}
    measurements: Campaign | list[Sg3Path]
    if kinds.pop():
        measurements = _sg3_paths(settings, files, tunings)
    else:
        measurements = set_up_campaign(settings, files, list(propagations.values()))
        landscape = measurements.landscape
        steps_m = {model: _step_m(settings, measurements, model) for model in models}
        propagations = {model: replace(found, step_m=steps_m[model]) for model, found in propagations.items()}
        defaults |= landscape_defaults(landscape) | ({} if measurements.states_power else power_defaults(settings))
        if len(set(steps_m.values())) > 1:
            defaults.pop("step_m")  # each has its own default
        for propagation in propagations.values():
            check_receiver_clutter(propagation)
            check_location_settings(settings, propagation)
            defaults |= propagation_defaults(propagation)
        if "itm" in models and any(found.model.clear_air for found in propagations.values()):
            defaults.pop("n0")  # each has its own default
    question = ValidateInputs(measurements, propagations, settings.noise_floor_dbuvm, settings.noise_floor_dbm)
    return question, settings.changed(**defaults)


def _step_m(settings: ValidateSettings, campaign: Campaign, model: str) -> float:
    """That of the model's maps; but an exported profile is the one that every model took."""
    if campaign.export_sg3:
        return campaign.landscape.step_m
    return step_at(settings.changed(model=[model]), campaign.landscape.terrain, site_of(campaign.stations[0]))


def _sg3_paths(settings: ValidateSettings, files: list[str], tunings: list[ModelFiles]) -> list[Sg3Path]:
    warn_of_idle(given(settings, ListReadingSettings.model_fields), "it describes tables, and these are SG3 files")
    if unused := given(
        settings, ("dem", "land_cover", "tx", "stations", "station", "pattern", "rx_pattern", "export_sg3")
    ):
        raise InputError(f"SG3 files bring their own profiles and transmitters; leave out `{unused[0]}`.")
    paths = []
    for path in files:
        file = read_sg3(path, "measurements")
        for number, case in enumerate(file.cases, start=1):
            name = f"{Path(path).stem} {number}"
            power = erp_dbkw(settings) if case.erp_dbw is None else case.erp_dbw - 30
            lat, lon = file.tx or (math.nan, math.nan)
            antenna = _antenna(case.tx_gain_dbi, settings.tx_gain_dbi)
            station = Station(name, lat, lon, case.tx_height_m, case.frequency_mhz, power, antenna)
            propagations = [
                set_up_propagation(settings.changed(**sg3_settings(file, case, tuning.model_name)), tuning)
                for tuning in tunings
            ]
            rx_antenna = _antenna(case.rx_gain_dbi, settings.rx_gain_dbi)
            paths.append(Sg3Path(name, file, case, station, rx_antenna, propagations))
    if not paths:
        raise InputError("The SG3 files have profiles, but no measurements.")
    return paths


def _antenna(stated_dbi: float | None, given_dbi: float | None) -> Antenna:
    return Antenna(peak_gain_dbi=(given_dbi or 0.0) if stated_dbi is None else stated_dbi)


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
