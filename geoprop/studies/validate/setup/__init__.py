"""The set-up of `validate`: a table of points over a DEM, or SG3 files with their own profiles."""

import math
from dataclasses import replace
from pathlib import Path

from geoprop.errors import InputError
from geoprop.radio.antenna import Antenna
from geoprop.radio.station import Station
from geoprop.readers.sg3 import is_sg3, read_sg3
from geoprop.service.propagation import site_of
from geoprop.studies.common.settings.stations import ListReadingSettings
from geoprop.studies.common.setup.antennas import erp_dbkw
from geoprop.studies.common.setup.checks import given, warn_of_idle
from geoprop.studies.common.setup.fixed_link import sg3_convention, sg3_settings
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
from geoprop.studies.validate.compute.inputs import Campaign, FitInputs, Sg3Path, ValidateInputs
from geoprop.studies.validate.settings import ValidateSettings
from geoprop.studies.validate.setup.campaign import set_up_campaign


def set_up_validate(settings: ValidateSettings) -> tuple[ValidateInputs, ValidateSettings]:
    """Read and check the inputs. Return them, and the settings with their defaults resolved."""
    fitting = _fit_inputs(settings)
    models: list[str] = list(dict.fromkeys(settings.model))
    refuse_unused(settings, models)
    settings = with_lrp(settings)
    files = [file for path in settings.measurements for file in _files_in(path)]
    are_sg3 = {Path(path).is_dir() or is_sg3(path, "measurements") for path in settings.measurements}
    if len(are_sg3) > 1:
        raise InputError("`measurements` mixes SG3 files with plain tables; give one kind.")
    files_of_models = [read_model_files(settings, model) for model in models]
    propagations = {
        model_files.model_name: set_up_propagation(settings, model_files) for model_files in files_of_models
    }
    defaults: dict[str, object] = {"model": models, "time_pct": propagations[models[0]].time_pct}
    measurements: Campaign | list[Sg3Path]
    if are_sg3.pop():
        measurements = _sg3_paths(settings, files, files_of_models)
    else:
        measurements = set_up_campaign(settings, files, list(propagations.values()))
        landscape = measurements.landscape
        steps_m = {model: _step_m(settings, measurements, model) for model in models}
        propagations = {
            model: replace(propagation, step_m=steps_m[model]) for model, propagation in propagations.items()
        }
        defaults |= landscape_defaults(landscape)
        if not measurements.states_power:
            defaults |= power_defaults(settings)
        if len(set(steps_m.values())) > 1:
            defaults.pop("step_m")  # Each model has its own default.
        for propagation in propagations.values():
            check_receiver_clutter(propagation)
            check_location_settings(settings, propagation)
            defaults |= propagation_defaults(propagation)
        if "itm" in models and any(propagation.model.clear_air for propagation in propagations.values()):
            defaults.pop("n0")  # Each model has its own default.
    inputs = ValidateInputs(measurements, propagations, settings.noise_floor_dbuvm, settings.noise_floor_dbm, fitting)
    return inputs, settings.changed(**defaults)


def _fit_inputs(settings: ValidateSettings) -> FitInputs:
    if settings.average_m and settings.block_km and settings.average_m > 1000 * settings.block_km:
        raise InputError(
            f"`average_m` is {settings.average_m:g}, and squares that large cannot be held out in blocks of "
            f"{settings.block_km:g} km. Give a smaller one, or a larger `block_km`."
        )
    return FitInputs(settings.fit == "terrain", settings.block_km, settings.average_m)


def _step_m(settings: ValidateSettings, campaign: Campaign, model: str) -> float:
    """Return the profile step of the model's maps. For an SG3 export, all models take the same step."""
    if campaign.export_sg3:
        return campaign.landscape.step_m
    return step_at(settings.changed(model=[model]), campaign.landscape.terrain, site_of(campaign.stations[0]))


def _sg3_paths(settings: ValidateSettings, files: list[str], files_of_models: list[ModelFiles]) -> list[Sg3Path]:
    """Read every measurement of the SG3 files, each with its own transmitter and conditions."""
    warn_of_idle(given(settings, ListReadingSettings.model_fields), "it describes tables, and these are SG3 files")
    of_logs = ("dem", "land_cover", "tx", "stations", "station", "pattern", "rx_pattern", "export_sg3")
    if unused := given(settings, of_logs):
        raise InputError(f"SG3 files bring their own profiles and transmitters; leave out `{unused[0]}`.")
    paths = []
    for path in files:
        file = read_sg3(path, "measurements")
        for number, case in enumerate(file.cases, start=1):
            name = f"{Path(path).stem} {number}"
            power_dbkw = erp_dbkw(settings) if case.erp_dbw is None else case.erp_dbw - 30
            lat, lon = file.tx or (math.nan, math.nan)
            antenna = _antenna(case.tx_gain_dbi, settings.tx_gain_dbi)
            station = Station(name, lat, lon, case.tx_height_m, case.frequency_mhz, power_dbkw, antenna)
            propagations = [
                set_up_propagation(settings.changed(**sg3_settings(file, case, model_files.model_name)), model_files)
                for model_files in files_of_models
            ]
            rx_antenna = _antenna(case.rx_gain_dbi, settings.rx_gain_dbi)
            conventions = {
                propagation.model_name: sg3_convention(propagation.model_name) for propagation in propagations
            }
            paths.append(Sg3Path(name, file, case, station, rx_antenna, propagations, conventions))
    if not paths:
        raise InputError("The SG3 files have profiles, but no measurements.")
    return paths


def _antenna(stated_dbi: float | None, given_dbi: float | None) -> Antenna:
    """Return an antenna with the gain that the file states, or else with the gain of the settings."""
    if stated_dbi is None:
        return Antenna(peak_gain_dbi=given_dbi or 0.0)
    return Antenna(peak_gain_dbi=stated_dbi)


def _files_in(path: str) -> list[str]:
    """Return the SG3 files in a folder, or the path itself if it is not a folder."""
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
