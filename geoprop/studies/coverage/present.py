"""Presenting a coverage map as layers, tables and an answer."""

from geoprop.export import styles
from geoprop.export.contours import contour_lines, level_areas
from geoprop.export.product import Product, Raster, Table
from geoprop.radio.power import looks_like_dbm
from geoprop.service.criteria import NOISE_KEYS, Criteria
from geoprop.service.propagation import site_of
from geoprop.studies.common.present.amounts import amount_row, amount_summary, map_and_region_tables, share_text
from geoprop.studies.common.present.calibration import add_expected_error
from geoprop.studies.common.present.criteria import add_criteria
from geoprop.studies.common.present.descriptions import (
    FIELD_UNIT,
    model_method,
    model_summary,
    prediction_subtitle,
)
from geoprop.studies.common.present.layers import graded_raster, site_layer, station_row
from geoprop.studies.common.present.maps import map_product
from geoprop.studies.coverage.compute import CoverageInputs, CoverageMap

# The title, the unit and the colours of each layer.
_LAYERS = {
    "field_strength": ("Field strength", FIELD_UNIT, styles.VIRIDIS),
    "basic_loss": ("Basic transmission loss", "dB", styles.MAGMA),
    "transmission_loss": ("Transmission loss", "dB", styles.MAGMA),
    "received_power": ("Received power", "dBm", styles.VIRIDIS),
}


def present(coverage_map: CoverageMap, inputs: CoverageInputs) -> Product:
    """Return the summary, the layers and the tables of a coverage map."""
    station = inputs.station
    levels = inputs.levels
    unit = _level_unit(inputs)
    by_level = [{"level": level, **amount_row(coverage_map.stats, inputs.level_name(level))} for level in levels]
    summary = {
        **model_summary(inputs.propagation),
        "transmitter": station_row(station)
        | {"ground_m": None if inputs.ground_m is None else round(inputs.ground_m, 2)},
        "levels": by_level,
        "level_unit": unit,
        **amount_summary(coverage_map.stats),
    }
    title = f"Coverage of {station.name}" if inputs.is_named else f"Coverage from {site_of(station)}"
    subtitle = prediction_subtitle(inputs.propagation, station)
    if inputs.criteria and inputs.criteria.name:
        minimum_dbuvm = inputs.criteria.min_field_dbuvm(station.frequency_mhz)
        subtitle += f" · {minimum_dbuvm:.1f} {FIELD_UNIT} serves {_locations_text(inputs.criteria)}"
    if inputs.is_in_dbm:
        receiver = inputs.receiver
        subtitle += (
            f" · received with {receiver.antenna.peak_gain_dbi:g} dBi and {receiver.feeder_loss_db:g} dB of feeder loss"
        )
    product = map_product(coverage_map.mapped, title, subtitle, summary, model_method(inputs.propagation))

    grid = inputs.canvas.grid
    layers = coverage_map.mapped.layers
    signal = layers[inputs.level_layer]
    signal_title = _LAYERS[inputs.level_layer][0]
    product.rasters = [Raster(inputs.level_layer, signal_title, unit, signal, styles.field_classes(levels, unit))]
    product.rasters += [
        graded_raster(name, title, own_unit, layers[name], stops)
        for name, (title, own_unit, stops) in _LAYERS.items()
        if name in layers and name != inputs.level_layer
    ]
    product.vectors = [
        site_layer(grid, transmitter=[station]),
        contour_lines("contours", "Contours", grid, signal, levels, unit),
        level_areas("service_areas", "Service areas", grid, signal, levels, unit),
    ]
    serving_dbuvm = _serving_level_dbuvm(inputs)
    product.tables = [
        Table("areas", f"Area at each level, {unit}", by_level),
        *map_and_region_tables(coverage_map.stats, None if serving_dbuvm is None else inputs.level_name(serving_dbuvm)),
    ]
    if inputs.criteria:
        add_criteria(product, inputs.criteria, NOISE_KEYS)
    add_expected_error(product, coverage_map.mapped, inputs.propagation, [station])
    product.answer = _answer(coverage_map, inputs)
    product.transmitters = {"transmitter": [station]}
    return product


def _level_unit(inputs: CoverageInputs) -> str:
    return _LAYERS[inputs.level_layer][1]


def _serving_level_dbuvm(inputs: CoverageInputs) -> float | None:
    """Return the service's minimum field, if that is one of the levels."""
    if not inputs.criteria:
        return None
    minimum_dbuvm = round(inputs.criteria.min_field_dbuvm(inputs.station.frequency_mhz), 2)
    return minimum_dbuvm if minimum_dbuvm in inputs.levels else None


def _answer(coverage_map: CoverageMap, inputs: CoverageInputs) -> str:
    """Return the sentence that says how much is served, or how much reaches the lowest level."""
    name = inputs.station.name if inputs.is_named else "The transmitter"
    level = _serving_level_dbuvm(inputs)
    verb = "serves"
    if level is None:
        level = min(inputs.levels)
        verb = "reaches"
    reached = share_text(coverage_map.stats, inputs.level_name(level))
    answer = (
        f"{name} {verb} {reached} with {round(level, 1):g} {_level_unit(inputs)} or more, not counting interference."
    )
    if not inputs.is_in_dbm and looks_like_dbm(level):
        return f"{answer} That level looks like dBm; if it is, this answer is wrong. The warning says what to give."
    return answer


def _locations_text(criteria: Criteria) -> str:
    """Describe the percentage of locations that must be served, and whether they are indoors."""
    return f"{criteria.location_pct:g} % of locations{' indoors' if criteria.has_building_loss else ''}"
