"""A calibration's file, and whether it suits the study."""

from geoprop import journal
from geoprop.engine.calibration import Calibration
from geoprop.models.registry import MODELS
from geoprop.readers.calibrations import read_calibration
from geoprop.settings.studies import Predicting


def set_up_calibration(settings: Predicting, model_name: str) -> Calibration | None:
    if not settings.calibration:
        return None
    calibration, fitted_mhz = read_calibration(settings.calibration, model_name)
    at = f" at {fitted_mhz:g} MHz" if fitted_mhz else ""
    title = MODELS[model_name].title
    journal.warn(f"These results are calibrated, not plain {title}: {calibration}, as fitted to measurements{at}.")
    return calibration
