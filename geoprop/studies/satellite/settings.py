"""The settings of `satellite`."""

from typing import Annotated, ClassVar, Literal

from geoprop.settings import REQUIRED, BoundsDegrees, Groups, Levels, Lower, option
from geoprop.studies.common.settings.maps import MapSettings
from geoprop.studies.common.settings.terrain import DemSettings


class SatelliteSettings(MapSettings, DemSettings):
    exclusive: ClassVar[Groups] = (("eirp_dbw", "eirp_dbm"),)

    bounds: BoundsDegrees = option(REQUIRED, "The box to map, in degrees.", "W,S,E,N")
    resolution_m: float | None = option(
        None, "The pixel size. By default the DEM's, or without one 1/500 of the box's side.", gt=0, le=100_000
    )
    satellite_lon: float = option(
        REQUIRED, "The geostationary satellite's longitude, east positive.", "DEG", ge=-180, le=360
    )
    frequency_mhz: float = option(REQUIRED, "The frequency.", ge=100, le=55_000)
    dish_m: float = option(REQUIRED, "The dish's diameter.", gt=0, le=100)
    dish_efficiency: float = option(0.65, "Its aperture efficiency.", gt=0, le=1)
    rx_height_m: float = option(2.0, "Its height above the ground.", ge=0, le=3000)
    time_pct: float = option(1.0, "The percentage of time for which the attenuation is exceeded.", ge=0.001, le=50)
    average_year: bool = option(False, "`time_pct` is a share of an average year, not of the worst month.")
    polarization: Annotated[Literal["circular", "horizontal", "vertical"], Lower] = option(
        "circular", "At the satellite."
    )
    system_temperature_k: float = option(
        100.0, "The receiver's noise temperature under a clear sky, at the antenna.", gt=0
    )
    eirp_dbw: float | None = option(None, "The satellite's e.i.r.p. over the area, for the link margin.")
    eirp_dbm: float | None = option(None, "The same in dBm.")
    bandwidth_mhz: float = option(27.0, "The carrier's noise bandwidth.", gt=0)
    required_cn_db: float = option(7.0, "The carrier-to-noise ratio that reception needs.")
    levels: Levels | None = option(
        None, "Attenuations to contour, dB. By default round values across the map.", "A,..."
    )
    vehicle_entry: bool = option(False, "Also give the loss into a vehicle in the summary.")
