"""The people within the FCC's contours, and the showings of no actual interference."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from geoprop.export.product import Row
from geoprop.service.zonal_stats import Amount
from geoprop.studies.coordinate.compute.overlap import OverlapStudy
from geoprop.studies.coordinate.compute.people import people_within
from geoprop.studies.coordinate.compute.showing import Showing
from geoprop.studies.coordinate.present.maps import LayerPolygon, on_grid
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.sources.population import Population

PopulationOpener = Callable[[Grid], Population | None]
SHOWINGS_NOTE = (
    "Within the radius, the proposal's field in free space exceeds the interfering level. The vertical pattern and the "
    "mast's height are not used. If a directional station's pattern is missing, the true radius may be larger."
)


@dataclass(frozen=True)
class PeopleCounter:
    """A population, and the grid for which it was opened."""

    population: Population
    grid: Grid

    def count(self, polygon: LayerPolygon) -> Amount:
        return people_within(self.population, self.grid.projection, on_grid(polygon, self.grid))


def people_rows(counter: PeopleCounter, polygons: Sequence[LayerPolygon]) -> list[Row]:
    """Return the people in each polygon. The count is empty if the population has no data for any of it."""
    rows = []
    for polygon in polygons:
        amount = counter.count(polygon)
        has_data = amount.people > 0 or amount.uncounted_km2 < amount.area_km2
        rows.append(
            {
                "name": polygon.row["name"],
                "kind": polygon.row["kind"],
                "level_dbuvm": polygon.row.get("level"),
                "area_km2": round(polygon.shape.area, 2),
                "people": round(amount.people) if has_data else None,
                "no_data_km2": round(amount.uncounted_km2, 2),
            }
        )
    return rows


def showing_polygon(study: OverlapStudy, showing: Showing) -> LayerPolygon:
    return LayerPolygon(study.application.plane, showing.area, {"name": showing.other.station.name, "kind": "actual"})


def showing_row(study: OverlapStudy, showing: Showing, counter: PeopleCounter | None) -> Row:
    """Return a showing's row. Its people are rounded up, and are 0 only if the whole area has data."""
    other = showing.other.station
    people = None
    if counter:
        amount = counter.count(showing_polygon(study, showing))
        people = math.ceil(amount.people) if amount.people or not amount.uncounted_km2 else None
    return {
        "name": other.name,
        "frequency_mhz": other.frequency_mhz,
        "field_at_site_dbuvm": round(showing.field_at_site_dbuvm, 1),
        "interfering_dbuvm": round(showing.interfering_dbuvm, 1),
        "radius_m": round(1000 * showing.radius_km, 1),
        "people": people,
        "pattern_missing": other.directional and not other.antenna.kind,
        "proposed": study.application.facility.station.name,
    }


def showings_text(rows: Sequence[Row]) -> str:
    """Return a sentence on the largest area of actual interference."""
    widest = max(rows, key=lambda row: row["radius_m"])
    text = f"Actual interference would reach {widest['radius_m']:,.0f} m from the site"
    counts = [row["people"] for row in rows]
    if None in counts:
        return f"{text}; the people there were not counted."
    if not any(counts):
        return f"{text}, where the population data has nobody."
    return f"{text}, where the population data has up to {max(counts):,} {'person' if max(counts) == 1 else 'people'}."
