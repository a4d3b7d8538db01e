"""A census in polygons, points or a table, as the population of a map."""

from geoprop.errors import InputError, listed
from geoprop.readers.population.census_file import CensusFile
from geoprop.readers.population.layers import read_layer
from geoprop.readers.population.tables import read_table, sheet_table, text_table
from geoprop.readers.sheets import candidate_sheets
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.sources.population import Population
from geoprop.terrain.vectors.files import TEXT_SUFFIXES, file_of, is_vector_file, members_of, open_layers
from geoprop.terrain.vectors.gdal_layers import NotAVectorError
from geoprop.terrain.vectors.polygons import only_layer

__all__ = ["CensusFile", "read_census"]


def read_census(request: CensusFile, grid: Grid) -> Population:
    file = file_of(request.path)
    texts = [member for member in members_of(file) if member.suffix in TEXT_SUFFIXES]
    try:
        layers = open_layers(request.path, "population") if is_vector_file(request.path) else []
    except NotAVectorError:
        if not texts:
            raise
        layers = []
    polygons = [layer for layer in layers if layer.may_hold(2)]
    if layers_of_people := polygons or [layer for layer in layers if layer.may_hold(0)]:
        layer = only_layer(layers_of_people, request.path, "population", "polygons" if polygons else "points")
        return read_layer(layer, grid, request)
    if any(layer.geometry_type for layer in layers):
        raise InputError(f"{request.label} has only lines. Give polygons, points, a table or a raster.")
    if texts:
        tables = {member.name.name: text_table(member, request) for member in texts}
    else:
        sheets = candidate_sheets(request.path, "population", None)
        tables = {sheet.name: sheet_table(sheet) for sheet in sheets if not sheet.hidden}
    found = {name: table for name, table in tables.items() if table}
    if len(found) > 1:
        raise InputError(
            f"{request.label} holds several tables ({listed(list(found))}); give one as a file of its own."
        )
    if not found:
        raise InputError(
            f"{request.label} does not say where its people are. Give it the columns lat and lon, or x and y, or grid "
            "identifiers such as 1kmN2309E4110. A table by district must first be joined to the districts' polygons."
        )
    return read_table(found.popitem()[1], grid, request)
