"""The planning criteria in force: those of a service, with any that the user replaced."""

from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property

from geoprop.radio.protection import Band, Ratios, protection_ratios, wanted_band
from geoprop.radio.service import Service
from geoprop.radio.station import Station
from geoprop.radio.summation import Reception

NOISE_KEYS = ("min_field_dbuvm", "rx_height_m", "time_pct")


@dataclass(frozen=True, kw_only=True)
class Criteria:
    """What a receiver needs in order to be served, and how interference is counted."""

    name: str | None  # the service's name
    service: Service
    given: Collection[str]  # the criteria that settings replaced
    rx_height_m: float
    location_pct: float
    location_sigma_db: float
    time_pct: float
    interferer_time_pct: float
    summation: str
    rx_antenna: str

    def min_field_dbuvm(self, frequency_mhz: float) -> float:
        """Return the median field that serves the study's share of locations."""
        return self.service.at("min_field_dbuvm", frequency_mhz) or 0.0

    def reception(self, frequency_mhz: float) -> Reception:
        """Return the way of summing nuisance fields, and the target to meet, at a frequency."""
        building_sigma_db = self.service.at("building_entry_sigma_db", frequency_mhz) or 0.0
        minimum = self.min_field_dbuvm(frequency_mhz)
        return Reception(self.summation, minimum, self.location_pct, self.location_sigma_db, building_sigma_db)

    def ratios(self, wanted: Station, other: Station) -> Ratios | None:
        """Return the protection ratios between two stations' bands, or None if they are too far apart to matter."""
        key = wanted.frequency_mhz, wanted.bandwidth_mhz, other.frequency_mhz, other.bandwidth_mhz
        if key not in self._ratios:
            self._ratios[key] = protection_ratios(self.service, wanted_band(self.service, wanted), Band.of(other))
        return self._ratios[key]

    @cached_property
    def _ratios(self) -> dict[Hashable, Ratios | None]:
        return {}

    @property
    def has_building_loss(self) -> bool:
        """Whether the minimum field includes a building entry loss, so that the predicted fields are outdoors."""
        return "building_entry_loss_db" in self.service.facts

    def effective(self, keys: Iterable[str]) -> set[str]:
        """Return the criteria that a result depends on, given the keys that its arithmetic read."""
        effective = self.service.with_inputs(keys)
        if self.location_pct == 50 and "location_sigma_db" not in keys:  # A median has no allowance.
            effective -= {"location_sigma_db", "building_entry_sigma_db"}
        return effective
