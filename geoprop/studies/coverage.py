"""One transmitter's coverage."""

from geoprop.export import styles
from geoprop.export.contours import contour_lines, level_areas
from geoprop.export.product import Product, Raster, Table
from geoprop.planning.coverage import CoveragePlan, Covered, cover, level_name
from geoprop.planning.criteria import NOISE_KEYS
from geoprop.planning.propagation import site_of
from geoprop.presenting.answers import share_text
from geoprop.presenting.calibration import add_expected_error
from geoprop.presenting.criteria import add_criteria
from geoprop.presenting.layers import graded, site_layer, station_row
from geoprop.presenting.maps import map_product
from geoprop.presenting.phrases import FIELD_UNIT, locations_text, model_method, model_summary, prediction_subtitle
from geoprop.presenting.tallies import entry, tally_summary, whole_and_regions
from geoprop.results.publish import finish, study
from geoprop.results.result import Result
from geoprop.settings.coverage import CoverageSettings
from geoprop.setup.coverage import set_up_coverage

_MORE_LAYERS = {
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
    levels = plan.levels_dbuvm
    by_level = [{"level": level, **entry(covered.tally, level_name(level))} for level in levels]
    summary = {
        **model_summary(plan.propagation),
        "transmitter": station_row(station) | {"ground_m": None if plan.ground_m is None else round(plan.ground_m, 2)},
        "levels": by_level,
        **tally_summary(covered.tally),
    }
    title = f"Coverage of {station.name}" if plan.is_named else f"Coverage from {site_of(station)}"
    subtitle = prediction_subtitle(plan.propagation, station)
    if plan.criteria and plan.criteria.name:
        minimum = plan.criteria.min_field_dbuvm(station.frequency_mhz)
        subtitle += f" · {minimum:.1f} {FIELD_UNIT} serves {locations_text(plan.criteria)}"
    product = map_product(covered.mapped, title, subtitle, summary, model_method(plan.propagation))

    grid = plan.canvas.grid
    layers = covered.mapped.layers
    field = layers["field_strength"]
    product.rasters = [Raster("field_strength", "Field strength", FIELD_UNIT, field, styles.field_classes(levels))]
    product.rasters += [
        graded(name, title, unit, layers[name], stops)
        for name, (title, unit, stops) in _MORE_LAYERS.items()
        if name in layers
    ]
    product.vectors = [
        site_layer(grid, transmitter=[station]),
        contour_lines("contours", "Contours", grid, field, levels, FIELD_UNIT),
        level_areas("service_areas", "Service areas", grid, field, levels, FIELD_UNIT),
    ]
    serving_dbuvm = _serving_level_dbuvm(plan)
    product.tables = [
        Table("areas", f"Area at each level, {FIELD_UNIT}", by_level),
        *whole_and_regions(covered.tally, None if serving_dbuvm is None else level_name(serving_dbuvm)),
    ]
    if plan.criteria:
        add_criteria(product, plan.criteria, NOISE_KEYS)
    add_expected_error(product, covered.mapped, plan.propagation, [station])
    product.answer = _answer(covered, plan)
    product.transmitters = {"transmitter": [station]}
    return product


def _serving_level_dbuvm(plan: CoveragePlan) -> float | None:
    """The service's minimum, if that is one of the levels."""
    if not plan.criteria:
        return None
    minimum_dbuvm = round(plan.criteria.min_field_dbuvm(plan.station.frequency_mhz), 2)
    return minimum_dbuvm if minimum_dbuvm in plan.levels_dbuvm else None


def _answer(covered: Covered, plan: CoveragePlan) -> str:
    name = plan.station.name if plan.is_named else "The transmitter"
    level_dbuvm = _serving_level_dbuvm(plan)
    verb = "serves"
    if level_dbuvm is None:
        level_dbuvm = min(plan.levels_dbuvm)
        verb = "reaches"
    reached = share_text(covered.tally, level_name(level_dbuvm))
    return f"{name} {verb} {reached} with {round(level_dbuvm, 1):g} {FIELD_UNIT} or more, not counting interference."
