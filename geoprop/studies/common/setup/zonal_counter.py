"""Opening the population to count and the regions to tabulate by.

They are opened before the map is computed, so that a wrong file is refused at once.
"""

from collections import Counter

from geoprop.errors import InputError, listed
from geoprop.readers.feature_names import given_field, naming_field
from geoprop.readers.file_sets import is_census
from geoprop.readers.sheets.sheet import is_blank
from geoprop.readers.tables.table import as_text
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.zonal_stats import NamedRegion, ZonalCounter
from geoprop.studies.common.settings.maps import PopulationSettings, ZonalSettings
from geoprop.studies.common.setup.checks import given, name_values, warn_of_idle
from geoprop.terrain.earth.grid import Grid, Projection
from geoprop.terrain.rasters.files import NotARasterError
from geoprop.terrain.sources.population import Population
from geoprop.terrain.vectors.polygons import PolygonFile, geodesic_area_km2, in_pixels, source_bounds

MOST_REGIONS = 100_000


def set_up_counter(settings: ZonalSettings, grid: Grid) -> ZonalCounter:
    """Return the counter of areas and people on a grid, for the whole map and for each region."""
    if not settings.regions:
        warn_of_idle(given(settings, ["region_field"]), "no `regions` were given")
    population = open_population(settings, grid)
    regions = _read_regions(settings.regions, settings.region_field, grid) if settings.regions else []
    return ZonalCounter(population, regions)


def open_population(settings: PopulationSettings, grid: Grid) -> Population | None:
    """Open the population, if any. It is a raster, or a census of polygons, points or grid cells."""
    if not settings.population:
        if describing := given(settings, ["population_unit", "population_field", "population_crs"]):
            raise InputError(f"`{describing[0]}` describes a `population` file; give that too.")
        return None
    if not is_census(settings.population):
        warn_of_idle(given(settings, ["population_field", "population_crs"]), "`population` is a raster")
        try:
            return Population.open(settings.population, grid, settings.population_unit)
        except NotARasterError as error:
            raise InputError(f"{error} A census may be a GeoPackage, a shapefile, GeoJSON or a CSV table.") from None
    from geoprop.readers.population import CensusFile, read_census

    request = CensusFile(
        settings.population, settings.population_field, settings.population_unit, settings.population_crs
    )
    return read_census(request, grid)


def _read_regions(path: str, name_field: str | None, grid: Grid) -> list[NamedRegion]:
    """Read the regions that reach the map. A region without a name is named by its number."""
    file = PolygonFile.open(path, "regions")
    projection = Projection(file.crs, grid.projection.near)
    field = given_field(file.layer, name_field, "region_field") if name_field else naming_field(file.layer)
    regions: list[NamedRegion] = []
    for bounds in source_bounds(projection, grid):
        polygons, attributes = file.read(bounds, [field] if field else [])
        count = len(regions) + len(polygons)
        if count > MOST_REGIONS:
            raise InputError(
                f"`regions` {path} has {count:,} polygons around the map, and the limit is {MOST_REGIONS:,}. Merge "
                "them into larger regions, or map a smaller area."
            )
        cells = attributes[field].tolist() if field else [None] * len(polygons)
        names = [str(number) if is_blank(cell) else as_text(cell) for number, cell in enumerate(cells, start=1)]
        for name, polygon, pixels in zip(names, polygons, in_pixels(polygons, projection, bounds, grid), strict=True):
            if not pixels.is_empty:
                regions.append(NamedRegion(name, geodesic_area_km2(polygon, projection), pixels))
    if not regions:
        raise InputError(f"No polygon of `regions` {path} reaches the map.")
    if field and not name_field and field.lower() != "name":
        journal.remark(f"The `regions` are named by their attribute '{field}'.")
    _warn_of_repeated_names(regions, file, field)
    return regions


def _warn_of_repeated_names(regions: list[NamedRegion], file: PolygonFile, field: str | None) -> None:
    uses = Counter(region.name for region in regions)
    if repeated := [name for name, count in uses.items() if count > 1]:
        others = [other for other in file.layer.attributes(most=1) if other != field]
        journal.warn(
            Notice(
                "region-names-repeated",
                "Several `regions` have the same name, and each has a row of its own: "
                f"{listed([repr(name) for name in repeated])}.",
                remedy=f"To name them by another attribute than '{field}', give `region_field`; the file has "
                f"{listed(others, 20) or 'no other'}.",
                values=name_values("region", repeated),
            )
        )
