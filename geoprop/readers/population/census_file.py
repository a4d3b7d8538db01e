"""What the user says about a census file."""

from typing import NamedTuple

from geoprop.errors import InputError
from geoprop.terrain.sources.population_values import AREA_KM2


class CensusFile(NamedTuple):
    """A census file, with the column, unit and coordinate system that the user gave for it."""

    path: str
    field: str | None = None
    unit: str | None = None
    crs: str | None = None

    @property
    def label(self) -> str:
        """The start of a message."""
        return f"`population` {self.path}"

    @property
    def unit_km2(self) -> float | None:
        """The area that a density refers to, or None for counts."""
        return AREA_KM2[self.unit or "people"]

    def off_the_map(self) -> InputError:
        return InputError(
            f"{self.label} does not reach the map. Is it the right file, and its coordinate system right?"
        )

    def without_crs(self) -> InputError:
        return InputError(f"{self.label} names no coordinate system. Give `population_crs`, such as EPSG:3035.")
