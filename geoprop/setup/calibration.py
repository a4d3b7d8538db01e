"""A calibration's file, and whether it suits the study's transmitter."""

import math

from geoprop import journal
from geoprop.engine.calibration import Calibration
from geoprop.models.registry import MODELS
from geoprop.readers.calibrations import read_calibration
from geoprop.settings.studies import Predicting
from geoprop.terrain.earth.geodesy import Site


def set_up_calibration(settings: Predicting, model_name: str) -> Calibration | None:
    if not settings.calibration:
        return None
    calibration, fitted_mhz = read_calibration(settings.calibration, model_name)
    at = f" at {fitted_mhz:g} MHz" if fitted_mhz else ""
    title = MODELS[model_name].title
    journal.warn(f"These results are calibrated, not plain {title}: {calibration}, as fitted to measurements{at}.")
    if not calibration.is_proven:
        journal.warn("The calibration was not shown to help on ground left out of its fit; do not rely on it.")
    if calibration.terrain:
        stated = dict(settings)  # a study of listed stations has none of these
        site = Site(*(stated.get("tx") or (math.nan, math.nan)))
        frequency_mhz, height_m = (stated.get(name) or math.nan for name in ("frequency_mhz", "tx_height_m"))
        journal.warn(*calibration.terrain.scope.doubts_of_transmitter(site, frequency_mhz, height_m))
    return calibration
