"""The settings of `series`."""

from typing import Annotated, ClassVar, Literal

from geoprop.settings import REQUIRED, File, Groups, Lower, Position, option
from geoprop.studies.common.settings.fixed_link import FixedLinkSettings
from geoprop.studies.common.settings.maps import OutputSettings


class SeriesSettings(OutputSettings, FixedLinkSettings):
    """A time series of measurements and, optionally, the link to predict it for."""

    exclusive: ClassVar[Groups] = (("profile", "dem"),)

    measurements: File = option(
        REQUIRED, "A table of time and basic_loss_db, field_dbuvm or power_dbm, for one fixed link.", "FILE"
    )
    rx: Position | None = option(
        None, "The receiver's site. With it or a `profile`, the prediction is drawn too.", "LAT,LON"
    )
    profile: File | None = option(
        None, "In place of a DEM: a table of distance_km and height_m, or an SG3 databank file.", "FILE"
    )
    latitude_deg: float | None = option(None, "Of the path's centre, over a profile without positions.", ge=-90, le=90)
    model: Annotated[Literal["p452", "p452-13"], Lower] = option("p452", "The edition of P.452 to compare with.")
    encoding: str | None = option(
        None, "The table's encoding, if that is not Unicode, or Windows-1250, 1251 or 1252.", "NAME"
    )
