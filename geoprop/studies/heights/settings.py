"""The settings of `heights`."""

from typing import Annotated, Literal

from geoprop.settings import File, Lower, option
from geoprop.studies.common.settings.levels import FieldLevels
from geoprop.studies.common.settings.maps import MapOutputSettings
from geoprop.studies.common.settings.model import P1546Settings
from geoprop.studies.common.settings.terrain import DemSettings
from geoprop.studies.common.settings.transmitter import ListedTransmitterSettings


class HeightsSettings(MapOutputSettings, P1546Settings, DemSettings, ListedTransmitterSettings):
    azimuth_step_deg: float = option(10.0, "The spacing of the radials.", ge=0.5, le=90)
    curves: Annotated[Literal["p1546", "fcc"], Lower] = option(
        "p1546", "Whose curves give the contours. The FCC's add the height above average terrain (HAAT)."
    )
    levels: FieldLevels | None = option(
        None,
        "With a frequency: field strengths whose terrain-free contours to draw. By default 48,54,66, or the FCC's "
        "service levels.",
        "E,...",
    )
    time_pct: float = option(
        50.0,
        "The percentage of time for which the field is exceeded. The FCC's curves have 50, 10 and 90, which is the "
        "default for digital television.",
    )
    location_pct: float = option(50.0, "The percentage of locations at which it is exceeded.", ge=1, le=99)
    rx_height_m: float = option(10.0, "The receiving antenna's height above the ground.")
    sea_paths: bool = option(False, "Follow land and sea along each radial. By default all is land.")
    environment: Annotated[Literal["rural", "suburban", "urban", "dense_urban"], Lower] = option(
        "rural", "Around the receiver."
    )
    us_land: File | None = option(
        None, "FCC: polygons of US land, to leave open water and foreign ground out of the station's HAAT.", "FILE"
    )
    low_power_tv: bool = option(
        False,
        "FCC: use the levels of Class A and low-power television, and the terrain of every radial. A list that gives "
        "the station's class makes this unnecessary.",
    )
