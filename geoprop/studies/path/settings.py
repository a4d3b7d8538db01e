"""The settings of `path`."""

from typing import ClassVar

from geoprop.settings import File, Groups, Position, option
from geoprop.studies.common.settings.fixed_link import FixedLinkSettings
from geoprop.studies.common.settings.maps import OutputSettings
from geoprop.studies.common.settings.transmitter import ListedTransmitterSettings


class PathSettings(OutputSettings, FixedLinkSettings, ListedTransmitterSettings):
    """One transmitter and one receiver, with a DEM or a profile between them."""

    exclusive: ClassVar[Groups] = tuple(("profile", other) for other in ("dem", "land_cover", "step_m", "stations"))

    rx: Position | None = option(None, "The receiver's site.", "LAT,LON")
    profile: File | None = option(
        None, "In place of a DEM: a table of distance_km and height_m, or an SG3 databank file.", "FILE"
    )
    case: int = option(1, "Which of an SG3 file's measurements gives the settings that you leave out.", ge=1)
    latitude_deg: float | None = option(
        None, "Of the path's centre, for P.452 and P.1812 over a profile without positions.", ge=-90, le=90
    )
