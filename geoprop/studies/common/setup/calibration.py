"""A calibration's file, and whether it suits the study's transmitter."""

import math

from geoprop.engine.calibration.correction import Calibration
from geoprop.engine.calibration.scope import Span
from geoprop.engine.calibration.support import OF_CONDITIONS, OF_LONG_PATHS
from geoprop.models.registry import MODELS
from geoprop.readers.calibrations import read_calibration
from geoprop.runtime import journal
from geoprop.studies.common.settings.model import PredictionSettings
from geoprop.terrain.earth.geodesy import Site


def set_up_calibration(settings: PredictionSettings, model_name: str) -> Calibration | None:
    if not settings.calibration:
        return None
    calibration, fitted_mhz = read_calibration(settings.calibration, model_name)
    at = f" at {fitted_mhz:g} MHz" if fitted_mhz else ""
    title = MODELS[model_name].title
    journal.warn(f"These results are calibrated, not plain {title}: {calibration}, as fitted to measurements{at}.")
    if not calibration.is_proven:
        journal.warn("The calibration was not shown to help on ground left out of its fit; do not rely on it.")
    _tell_of_fading(calibration)
    stated = dict(settings)  # a study of listed stations has none of these
    site = Site(*(stated.get("tx") or (math.nan, math.nan)))
    frequency_mhz, height_m = (stated.get(name) or math.nan for name in ("frequency_mhz", "tx_height_m"))
    if scope := calibration.scope:
        journal.warn(*scope.transmitter_notices(site, frequency_mhz, height_m))
    elif fitted_mhz and Span(fitted_mhz, fitted_mhz).is_far_from(frequency_mhz):
        journal.warn(f"The calibration was measured at {fitted_mhz:g} MHz, and is untested in this band.")
    return calibration


def _tell_of_fading(calibration: Calibration) -> None:
    support = calibration.support
    if support is None:
        journal.warn(
            "The calibration's file does not record how far it holds. It is applied in full to every transmitter and "
            "place, where it may be worse than none. Fit it again with `geoprop validate`."
        )
    elif not support.helps_elsewhere:
        journal.warn(
            "The calibration did not help away from the ground that it was fitted to. It is applied only near the "
            "points measured, and only to their transmitters."
        )
    else:
        journal.remark(
            f"The calibration fades on paths over {OF_LONG_PATHS.whole * support.scope.farthest_km:.3g} km, for "
            f"transmitters over {support.site_reach_km:.3g} km from a measured site, and at frequencies or heights "
            f"that differ from those measured by a factor of over {OF_CONDITIONS.whole:g}."
        )
