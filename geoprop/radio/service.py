"""A broadcast service's planning criteria, each with its source."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from geoprop.errors import InputError

USER = "your own"


@dataclass(frozen=True)
class Fact:
    """The value of one planning criterion, and its source."""

    value: Any  # as in the service's TOML
    source: str = USER
    confirmed: bool = True
    inputs: tuple[str, ...] = ()  # the criteria that it was derived from

    @property
    def standing(self) -> str:
        """How far the value can be trusted: "given" by the user, "confirmed" or "UNCONFIRMED"."""
        if self.source.startswith(USER):
            return "given"
        return "confirmed" if self.confirmed else "UNCONFIRMED"


@dataclass(frozen=True)
class Service:
    """A broadcast service: its title, and its planning criteria by their keys."""

    title: str
    facts: dict[str, Fact]

    def unconfirmed(self) -> list[str]:
        """Return the keys of the criteria that are not confirmed."""
        return [key for key, fact in self.facts.items() if not fact.confirmed]

    def get(self, key: str, default: Any = None) -> Any:
        return self.facts[key].value if key in self.facts else default

    def with_inputs(self, keys: Iterable[str]) -> set[str]:
        """Return those of the keys that the service has, and all the keys that they were derived from."""
        present = {key for key in keys if key in self.facts}
        return present.union(*(self.with_inputs(self.facts[key].inputs) for key in present))

    def at(self, key: str, frequency_mhz: float) -> float | None:
        """Return a criterion, which may be given band by band, at a frequency. It is None if the service lacks it."""
        value = self.get(key)
        if not isinstance(value, list):
            return None if value is None else float(value)
        for band in value:
            low_mhz, high_mhz = band_edges_mhz(band)
            if low_mhz <= frequency_mhz <= high_mhz:
                decades = math.log10(frequency_mhz / band.get("at_mhz", frequency_mhz))
                return float(band["value"] + band.get("per_decade", 0) * decades)
        bands = " and ".join("{:g} to {:g}".format(*band_edges_mhz(band)) for band in value)
        raise InputError(
            f"The service '{self.title}' has `{key}` for {bands} MHz, not for {frequency_mhz:g} MHz; give it yourself."
        )


def band_edges_mhz(band: dict[str, float]) -> tuple[float, float]:
    return band.get("from_mhz", 0), band.get("to_mhz", math.inf)
