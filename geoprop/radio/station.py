"""A transmitter."""

from dataclasses import dataclass, field

from geoprop.radio.antenna import Antenna


@dataclass(frozen=True, eq=False)  # two rows are two stations, however alike
class Station:
    name: str
    lat: float
    lon: float
    height_m: float  # of the antenna above the ground
    frequency_mhz: float
    erp_dbkw: float  # in the direction of its peak
    antenna: Antenna = field(default_factory=Antenna)
    polarization: str | None = None  # "horizontal", "vertical" or "mixed"
    site_altitude_m: float | None = None  # of the ground, where it is known better than from the DEM
    sfn: str | None = None
    delay_us: float = 0.0
