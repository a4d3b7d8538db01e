"""The settings of `coverage`."""

from geoprop.settings import groups as g
from geoprop.settings.base import (
    Levels,
    option,
)
from geoprop.settings.studies import Listed, Mapping, Predicting


class CoverageSettings(Mapping, g.Service, g.RxAntenna, Predicting, Listed):
    levels: Levels | None = option(
        None, "Field strengths to contour, dB(µV/m). By default 48,54,66, or the service's minimum.", "E,..."
    )
    received_power: bool = option(False, "Also write received_power.tif, in dBm.")
