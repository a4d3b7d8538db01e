"""Reading a calibration's file, and checking that it suits the study's transmitter."""

import math

from geoprop.engine.calibration.correction import Calibration
from geoprop.engine.calibration.scope import Span
from geoprop.engine.calibration.support import OF_CONDITIONS, OF_LONG_PATHS
from geoprop.models.registry import MODELS
from geoprop.readers.calibrations import read_calibration
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.studies.common.settings.model import PredictionSettings
from geoprop.terrain.earth.geodesy import Site


def set_up_calibration(settings: PredictionSettings, model_name: str) -> Calibration | None:
    """Return the calibration that the settings name, if any, and warn of its limits."""
    if not settings.calibration:
        return None
    calibration, fitted_mhz = read_calibration(settings.calibration, model_name)
    at_frequency = f" at {fitted_mhz:g} MHz" if fitted_mhz else ""
    title = MODELS[model_name].title
    journal.warn(
        Notice(
            "results-calibrated",
            f"These results are calibrated, not plain {title}: {calibration}, as fitted to measurements{at_frequency}.",
            values={"model": model_name} | ({"fitted_frequency_mhz": float(fitted_mhz)} if fitted_mhz else {}),
        )
    )
    if not calibration.is_proven:
        journal.warn(
            Notice(
                "calibration-unproven",
                "The calibration was not shown to help on ground left out of its fit; do not rely on it.",
            )
        )
    _report_extent(calibration)
    stated = dict(settings)  # A study of a station list lacks the next three settings, so they become NaN.
    site = Site(*(stated.get("tx") or (math.nan, math.nan)))
    frequency_mhz = stated.get("frequency_mhz") or math.nan
    height_m = stated.get("tx_height_m") or math.nan
    if scope := calibration.scope:
        journal.warn(*scope.transmitter_notices(site, frequency_mhz, height_m))
    elif fitted_mhz and Span(fitted_mhz, fitted_mhz).is_far_from(frequency_mhz):
        journal.warn(
            Notice(
                "calibration-other-band",
                f"The calibration was measured at {fitted_mhz:g} MHz, and is untested in this band.",
                values={"measured_mhz": Span(fitted_mhz, fitted_mhz).as_list()},
            )
        )
    return calibration


def _report_extent(calibration: Calibration) -> None:
    """Say how far from its measurements the calibration is applied."""
    support = calibration.support
    if support is None:
        journal.warn(
            Notice(
                "calibration-extent-unknown",
                "The calibration's file does not record how far it holds. It is applied in full to every transmitter "
                "and place, where it may be worse than none.",
                remedy="Fit it again with `geoprop validate`.",
            )
        )
    elif not support.helps_elsewhere:
        journal.warn(
            Notice(
                "calibration-local-only",
                "The calibration did not help away from the ground that it was fitted to. It is applied only near the "
                "points measured, and only to their transmitters.",
            )
        )
    else:
        journal.remark(
            f"The calibration fades on paths over {OF_LONG_PATHS.whole * support.scope.farthest_km:.3g} km, for "
            f"transmitters over {support.site_reach_km:.3g} km from a measured site, and at frequencies or heights "
            f"that differ from those measured by a factor of over {OF_CONDITIONS.whole:g}."
        )
