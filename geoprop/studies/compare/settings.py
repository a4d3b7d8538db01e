"""The settings of `compare`."""

from typing import Annotated

from geoprop.settings import REQUIRED, File, Lower, option
from geoprop.studies.common.settings.maps import MapOutputSettings, ResourceSettings, ZonalSettings


class CompareSettings(ResourceSettings, MapOutputSettings, ZonalSettings):
    before: File = option(REQUIRED, "The folder of the earlier result.", "PATH")
    after: File = option(REQUIRED, "The folder of the later one.", "PATH")
    layer: Annotated[str, Lower] | None = option(
        None, "The raster to subtract. By default the main one, or the margin if that has categories.", "NAME"
    )
    level: float | None = option(
        None, "Count as served where that layer reaches this. By default each result's own criterion."
    )
