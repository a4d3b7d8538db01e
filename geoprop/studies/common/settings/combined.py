"""The groups of settings that several studies take together."""

from typing import Annotated, ClassVar, Literal

from geoprop.settings import Groups, Lower, Position, Settings, option
from geoprop.studies.common.settings import groups as g
from geoprop.studies.common.settings.stations import StationList
from geoprop.studies.common.settings.terrain import Census, Cover, Dem
from geoprop.tools.settings.rerun import RunSettings as RunSettings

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


class TerrainSettings(Settings):
    exclusive: ClassVar[Groups] = (("tx", "bounds"), ("radius_km", "bounds"))

    tx: Position | None = option(None, "The centre of the area.", "LAT,LON")
    radius_km: float | None = option(None, "Its radius. By default 30.", gt=0, le=3000)
    bounds: g.BoundsDegrees | None = option(None, "Or a box, in degrees.", "W,S,E,N")
    dem: Annotated[Literal["copernicus90", "copernicus30", "none"], Lower] = option("copernicus90", "The DEM to fetch.")
    land_cover: Annotated[Literal["worldcover", "none"], Lower] = option("none", "The land cover to fetch.")
    download_url: str | None = option(
        None, "A mirror of the Copernicus and WorldCover tiles; GEOPROP_DOWNLOAD_URL sets it too.", "URL"
    )
