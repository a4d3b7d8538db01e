"""A census in polygons, points or a table, as the population of a map."""

from geoprop.errors import InputError, listed
from geoprop.readers.population.census_file import CensusFile
from geoprop.readers.population.layers import read_layer
from geoprop.readers.population.tables import read_census_table, sheet_table, text_table
from geoprop.readers.sheets import candidate_sheets
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.sources.population import Population
from geoprop.terrain.vectors.files import TEXT_SUFFIXES, file_of, is_vector_file, members_of, open_layers
from geoprop.terrain.vectors.gdal_layers import NotAVectorError
from geoprop.terrain.vectors.polygons import only_layer

__all__ = ["CensusFile", "read_census"]


def read_census(census: CensusFile, grid: Grid) -> Population:
    """Read the people in and around a map, from whichever layer or table the file holds."""
    file = file_of(census.path)
    texts = [member for member in members_of(file) if member.suffix in TEXT_SUFFIXES]
    try:
        layers = open_layers(census.path, "population") if is_vector_file(census.path) else []
    except NotAVectorError:
        if not texts:
            raise
        layers = []
    polygons = [layer for layer in layers if layer.may_hold(2)]
    if layers_of_people := polygons or [layer for layer in layers if layer.may_hold(0)]:
        layer = only_layer(layers_of_people, census.path, "population", "polygons" if polygons else "points")
        return read_layer(layer, grid, census)
    if any(layer.geometry_type for layer in layers):
        raise InputError(f"{census.label} has only lines. Give polygons, points, a table or a raster.")
    if texts:
        tables = {member.name.name: text_table(member, census) for member in texts}
    else:
        sheets = candidate_sheets(census.path, "population", None)
        tables = {sheet.name: sheet_table(sheet) for sheet in sheets if not sheet.hidden}
    census_tables = {name: table for name, table in tables.items() if table}
    if len(census_tables) > 1:
        raise InputError(
            f"{census.label} holds several tables ({listed(list(census_tables))}); give one as a file of its own."
        )
    if not census_tables:
        raise InputError(
            f"{census.label} does not say where its people are. Give it the columns lat and lon, or x and y, or grid "
            "identifiers such as 1kmN2309E4110. A table by district must first be joined to the districts' polygons."
        )
    return read_census_table(census_tables.popitem()[1], grid, census)
