"""One transmitter's coverage."""

from geoprop.export import styles
from geoprop.export.contours import contour_lines, level_areas
from geoprop.export.product import Product, Raster, Table
from geoprop.radio.power import looks_like_dbm
from geoprop.results.result import Result
from geoprop.service.criteria import NOISE_KEYS
from geoprop.service.propagation import site_of
from geoprop.studies.common.present.answers import share_text
from geoprop.studies.common.present.calibration import add_expected_error
from geoprop.studies.common.present.criteria import add_criteria
from geoprop.studies.common.present.layers import graded, site_layer, station_row
from geoprop.studies.common.present.maps import map_product
from geoprop.studies.common.present.phrases import (
    FIELD_UNIT,
    locations_text,
    model_method,
    model_summary,
    prediction_subtitle,
)
from geoprop.studies.common.present.tallies import entry, tally_summary, whole_and_regions
from geoprop.studies.common.publish import finish, study
from geoprop.studies.coverage.compute import CoveragePlan, Covered, cover
from geoprop.studies.coverage.settings import CoverageSettings
from geoprop.studies.coverage.setup import set_up_coverage

_LAYERS = {
    "field_strength": ("Field strength", FIELD_UNIT, styles.VIRIDIS),
    "basic_loss": ("Basic transmission loss", "dB", styles.MAGMA),
    "transmission_loss": ("Transmission loss", "dB", styles.MAGMA),
    "received_power": ("Received power", "dBm", styles.VIRIDIS),
}


@study(CoverageSettings)
def coverage(settings: CoverageSettings) -> Result:
    """Map one transmitter's field strength and service areas."""
    plan, resolved = set_up_coverage(settings)
    covered = cover(plan)
    return Result(finish(_present(covered, plan), resolved))


def _present(covered: Covered, plan: CoveragePlan) -> Product:
    station = plan.station
    levels = plan.levels
    unit = _level_unit(plan)
    by_level = [{"level": level, **entry(covered.stats, plan.level_name(level))} for level in levels]
    summary = {
        **model_summary(plan.propagation),
        "transmitter": station_row(station) | {"ground_m": None if plan.ground_m is None else round(plan.ground_m, 2)},
        "levels": by_level,
        "level_unit": unit,
        **tally_summary(covered.stats),
    }
    title = f"Coverage of {station.name}" if plan.is_named else f"Coverage from {site_of(station)}"
    subtitle = prediction_subtitle(plan.propagation, station)
    if plan.criteria and plan.criteria.name:
        minimum = plan.criteria.min_field_dbuvm(station.frequency_mhz)
        subtitle += f" · {minimum:.1f} {FIELD_UNIT} serves {locations_text(plan.criteria)}"
    if plan.is_in_dbm:
        receiver = plan.receiver
        subtitle += (
            f" · received with {receiver.antenna.peak_gain_dbi:g} dBi and {receiver.feeder_loss_db:g} dB of feeder loss"
        )
    product = map_product(covered.mapped, title, subtitle, summary, model_method(plan.propagation))

    grid = plan.canvas.grid
    layers = covered.mapped.layers
    signal = layers[plan.level_layer]
    signal_title = _LAYERS[plan.level_layer][0]
    product.rasters = [Raster(plan.level_layer, signal_title, unit, signal, styles.field_classes(levels, unit))]
    product.rasters += [
        graded(name, title, own_unit, layers[name], stops)
        for name, (title, own_unit, stops) in _LAYERS.items()
        if name in layers and name != plan.level_layer
    ]
    product.vectors = [
        site_layer(grid, transmitter=[station]),
        contour_lines("contours", "Contours", grid, signal, levels, unit),
        level_areas("service_areas", "Service areas", grid, signal, levels, unit),
    ]
    serving_dbuvm = _serving_level_dbuvm(plan)
    product.tables = [
        Table("areas", f"Area at each level, {unit}", by_level),
        *whole_and_regions(covered.stats, None if serving_dbuvm is None else plan.level_name(serving_dbuvm)),
    ]
    if plan.criteria:
        add_criteria(product, plan.criteria, NOISE_KEYS)
    add_expected_error(product, covered.mapped, plan.propagation, [station])
    product.answer = _answer(covered, plan)
    product.transmitters = {"transmitter": [station]}
    return product


def _level_unit(plan: CoveragePlan) -> str:
    return _LAYERS[plan.level_layer][1]


def _serving_level_dbuvm(plan: CoveragePlan) -> float | None:
    """The service's minimum, if that is one of the levels."""
    if not plan.criteria:
        return None
    minimum_dbuvm = round(plan.criteria.min_field_dbuvm(plan.station.frequency_mhz), 2)
    return minimum_dbuvm if minimum_dbuvm in plan.levels else None


def _answer(covered: Covered, plan: CoveragePlan) -> str:
    name = plan.station.name if plan.is_named else "The transmitter"
    level = _serving_level_dbuvm(plan)
    verb = "serves"
    if level is None:
        level = min(plan.levels)
        verb = "reaches"
    reached = share_text(covered.stats, plan.level_name(level))
    answer = f"{name} {verb} {reached} with {round(level, 1):g} {_level_unit(plan)} or more, not counting interference."
    if not plan.is_in_dbm and looks_like_dbm(level):
        return f"{answer} That level looks like dBm; if it is, this answer is wrong. The warning says what to give."
    return answer
