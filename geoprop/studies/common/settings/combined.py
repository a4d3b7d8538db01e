"""The groups of settings that several studies take together."""

from typing import ClassVar

from geoprop.settings import Groups, option
from geoprop.studies.common.settings import groups as g
from geoprop.studies.common.settings.stations import StationList
from geoprop.studies.common.settings.terrain import Census, Cover, Dem

DEFAULT_LEVELS = [48.0, 54.0, 66.0]


# pydantic lists the settings of the last base first.


class Predicting(g.LongleyRice, g.ClearAir, g.P1546, Cover, g.Propagation, Dem):
    pass


class Mapping(g.Running, g.Writing, Census, g.Area):
    pass


class Radiating(g.TxAntenna, g.Power, g.Transmitter):
    pass


class Listed(StationList, Radiating):
    panel = "Stations"
    exclusive: ClassVar[Groups] = (("tx", "stations"),)

    station: str | None = option(
        None, "Take the transmitter from `stations`, by this name. Settings that you give too replace its own.", "NAME"
    )
