"""The settings of `coverage`."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from geoprop.errors import InputError
from geoprop.settings import Groups, option
from geoprop.studies.common.settings.levels import DBM, FieldLevels, PowerLevels, stated_units
from geoprop.studies.common.settings.maps import MapSettings
from geoprop.studies.common.settings.model import PredictionSettings
from geoprop.studies.common.settings.reception import RxAntennaSettings, ServiceSettings
from geoprop.studies.common.settings.transmitter import ListedTransmitterSettings


class CoverageSettings(MapSettings, ServiceSettings, RxAntennaSettings, PredictionSettings, ListedTransmitterSettings):
    """One transmitter, a map, and the levels or the service to draw on it."""

    exclusive: ClassVar[Groups] = (("levels", "levels_dbm"),)

    levels: FieldLevels | None = option(
        None,
        "Field strengths to contour, dB(µV/m); or received powers, as in -110dBm. By default 48,54,66, or the "
        "service's minimum.",
        "E,...",
    )
    levels_dbm: PowerLevels | None = option(
        None, "Or received powers to contour, after the receiving antenna's gain and feeder loss.", "P,..."
    )
    received_power: bool = option(False, "Also write received_power.tif, in dBm.")

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Parse the settings. `levels` that are written with the unit dBm become `levels_dbm`."""
        if DBM not in stated_units(values.get("levels")):
            return super().parse(values)
        if values.get("levels_dbm") is not None:
            raise InputError("Give `levels` or `levels_dbm`, not both.")
        return super().parse({**values, "levels": None, "levels_dbm": values["levels"]})
