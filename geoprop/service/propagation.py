"""A propagation model with all its conditions, from which the stations' links are made."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from geoprop.engine.calibration.correction import Calibration
from geoprop.engine.link import Ends, Link
from geoprop.errors import InputError
from geoprop.models.itm.settings import BROADCAST, Environment, VariabilityMode
from geoprop.models.path import ENVIRONMENTS
from geoprop.models.ranges import CURVES
from geoprop.models.refractivity import Refractivity, read_world_map
from geoprop.models.registry import MODELS, Model
from geoprop.radio.antenna import Antenna
from geoprop.radio.station import Station
from geoprop.runtime.compiled import Floats
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.sources.land_cover import CATEGORIES


@dataclass(frozen=True, kw_only=True)
class Propagation:
    """A model and its conditions. The fields from `time_pct` on are keywords, of which each model takes some."""

    model_name: str
    step_m: float  # 0 until there is terrain, and over a profile from a file
    environment: str
    has_own_clutter: bool  # whether land cover or a profile's file replaces the environment's clutter
    rx_clutter_height_m: float | None
    refractivity: Refractivity
    gradient_maps: Sequence[Floats]  # the maps of P.1546 Annex 7, if any
    calibration: Calibration | None
    calibration_file: str | None
    mirrors_time: bool = False  # whether over 50 % of time is mirrored about the median, instead of being refused
    itm: Environment = Environment()  # noqa: RUF009
    # These two say which stations with notified effective heights take the curves, whatever the model.
    curves_for_all: bool = False
    curve_sites: Collection[Site] = frozenset()

    time_pct: float
    location_pct: float
    location_sigma_db: float
    rx_height_m: float
    polarization: str  # for stations that state none
    warm_sea: bool
    area_width_m: float
    tx_clutter_height_m: float | None
    negative_h1_from_terrain: bool
    gradients_n_km: Sequence[float] | None
    tx_coast_km: float | None
    rx_coast_km: float | None
    pressure_hpa: float
    temperature_c: float
    worst_month: bool
    tx_clutter: str | None
    rx_clutter: str | None
    building_entry_loss_db: float | None
    building_entry_sigma_db: float

    @property
    def model(self) -> Model:
        return MODELS[self.model_name]

    @property
    def land_clutter_m(self) -> float:
        return CATEGORIES.get(self.environment, CATEGORIES["open"]).height_m

    @property
    def applies_location_pct(self) -> bool:
        """Whether the model itself allows for the percentage of locations.

        In P.1812, the field outdoors stops varying 10 m above the clutter, by eq. (65).
        """
        if self.model_name == "itm":
            mode = VariabilityMode.numbered(self.itm.variability_mode)
            return self.location_pct == 50 or (mode.kind == BROADCAST and mode.with_locations)
        if self.model_name != "p1812" or self.location_pct == 50:
            return "location_pct" in self.model.keywords
        return (
            self.has_own_clutter
            or self.building_entry_loss_db is not None
            or self.rx_height_m < self.land_clutter_m + 10
        )

    def needs_terrain(self, station: Station) -> bool:
        """Return False if a station takes the curves, with its notified effective heights."""
        takes_curves = self.model_name == CURVES or self.curves_for_all or site_of(station) in self.curve_sites
        return not (station.effective_heights_m and takes_curves)

    def of(self, station: Station) -> "Propagation":
        """Return these conditions with the model that a station takes.

        A calibration holds only for the model that it was fitted to, and is dropped for any other.
        """
        if self.model_name == CURVES or self.needs_terrain(station):
            return self
        return replace(self, model_name=CURVES, calibration=None, calibration_file=None, worst_month=False)

    def link(self, station: Station, rx_antenna: Antenna | None = None) -> Link:
        """Make the link from a station to any receiver. Refuse a value outside the model's range."""
        if (own := self.of(station)) is not self:
            return own.link(station, rx_antenna)
        if self.mirrors_time and 50 < self.time_pct <= 99 and self.model_name != "itm":  # ITM has its own fading.
            median, mirror = (
                replace(self, time_pct=pct).link(station, rx_antenna) for pct in (50.0, 100 - self.time_pct)
            )
            return replace(median, mirror=mirror)
        site = site_of(station)
        keywords = vars(self) | self.itm._asdict()
        keywords["frequency_mhz"] = station.frequency_mhz
        keywords["tx_height_m"] = None if math.isnan(station.height_m) else station.height_m
        if station.polarization in ("horizontal", "vertical"):
            keywords["polarization"] = station.polarization
        if self.gradient_maps:
            keywords["gradients_n_km"] = self._gradients_at(site)
        if self.model_name == "p452":
            keywords |= {"tx_clutter": None, "rx_clutter": None}
        ends = Ends(
            tx_height_m=float(station.height_m),
            rx_height_m=float(self.rx_height_m),
            tx_antenna=station.antenna,
            rx_antenna=rx_antenna or Antenna(),
            environment=ENVIRONMENTS.index(self.environment),
            rx_clutter_height_m=math.nan if self.rx_clutter_height_m is None else self.rx_clutter_height_m,
            land_clutter_m=self.land_clutter_m,
        )
        return Link(
            site=site,
            model_name=self.model_name,
            settings=self.model.settings_from(keywords),
            frequency_mhz=station.frequency_mhz,
            ends=ends,
            step_m=self.step_m,
            refractivity=self.refractivity,
            calibration=self.calibration or self._entry_on_curves(),
            effective_heights_m=station.effective_heights_m if self.model_name == CURVES else None,
            name=station.name,
        )

    def _entry_on_curves(self) -> Calibration | None:
        """Return the building entry loss as a correction of the curves.

        The curves know no buildings. Without this, their fields would be outdoors while those of P.1812 are indoors.
        """
        if self.model_name != CURVES or not self.building_entry_loss_db:
            return None
        return Calibration(offset_db=-self.building_entry_loss_db, slope_db_per_decade=0, nearest_km=1, farthest_km=1)

    def _gradients_at(self, site: Site) -> list[float]:
        if math.isnan(site.lat):
            raise InputError("`itu_maps` needs a position to read them at; give `tx`.")
        return [float(read_world_map(values, site.lon, site.lat)) for values in self.gradient_maps]


def site_of(station: Station) -> Site:
    return Site(station.lat, station.lon)
