"""The product of `points`: tables and layers of the places and their signals."""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely

from geoprop.errors import counted
from geoprop.export.product import Product, Row, Table
from geoprop.export.readable import cell
from geoprop.models.path import VALID
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice
from geoprop.service.exposure import SERVED
from geoprop.service.interference import Programme
from geoprop.service.point_query import ROLES
from geoprop.service.zonal_stats import share_pct
from geoprop.studies.common.present.calibration import place_errors
from geoprop.studies.common.present.criteria import add_criteria
from geoprop.studies.common.present.descriptions import conditions_of, model_method, model_summary, model_title
from geoprop.studies.common.present.layers import point_layer, site_layer
from geoprop.studies.common.present.maps import sfn_method
from geoprop.studies.common.present.models import add_station_models, model_warnings_summary
from geoprop.studies.common.present.service_classes import STATES
from geoprop.studies.points.compute.places import GAP_CAUSES, NO_RESULT, PlaceResults, PointsInputs
from geoprop.studies.points.present.routes import (
    SampledRoute,
    length_columns,
    route_charts,
    route_row,
    sampled_routes,
    stretch_layer,
    stretch_row,
)

MOST_SIGNAL_ROWS = 1_000_000
MOST_ROWS_PRINTED = 30
MOST_ROWS_SHOWN = 300
_REGION_KEY_COLUMNS = ("region", "served", "served_pct", "count", "served_km", "length_served_pct", "length_km")


def present(results: PlaceResults, inputs: PointsInputs) -> Product:
    """Return the product of the study, with its tables, layers, charts and answer."""
    plan = inputs.plan
    # A stray place may be beyond what the map's projection can hold; the layers are then in degrees.
    can_project = np.isfinite(plan.canvas.grid.projection.forward(inputs.places.lon, inputs.places.lat)).all()
    grid = plan.canvas.grid if can_project else None
    programme = Programme(inputs.query.exposures)
    routes = sampled_routes(results, inputs)
    labels = _label_columns(inputs, routes)
    rows = _place_rows(results, inputs, labels)
    single_count = len(inputs.names)
    product = _start_product(results, inputs, programme)
    wanted = [source.station for source in programme.servers]
    others = [
        interferer.source.station for interferer in programme.interferers if interferer.source.station not in wanted
    ]
    product.transmitters = {"wanted": wanted, "interferer": others}
    product.vectors = [site_layer(grid, **product.transmitters)]
    if single_count:
        product.summary["points"] = _count_columns(results.state[:single_count])
        product.tables.append(Table("served", "Places", [product.summary["points"]]))
        product.vectors.append(
            point_layer("points", "Places", rows[:single_count], grid, [*STATES.values()], "cause", False)
        )
    if routes:
        stretches = [stretch for route in routes for stretch in route.stretches]
        stretch_rows = [stretch_row(stretch) for stretch in stretches]
        product.summary["route"] = length_columns(_lengths_km(inputs)[single_count:], results.state[single_count:])
        product.summary["routes"] = [route_row(route) for route in routes]
        product.tables.append(Table("routes", "Routes", product.summary["routes"]))
        product.tables.append(_long_table("stretches", "Stretches of the routes", stretch_rows))
        product.vectors.append(stretch_layer(stretches, stretch_rows, grid))
        product.charts = route_charts(routes, results, inputs)
    product.tables += [
        *_region_tables(results, inputs),
        _long_table("points", "At each place", rows),
        _long_table("signals", "Each signal at each place", _signal_rows(results, inputs, labels)),
    ]
    add_criteria(product, plan.rules.criteria, programme.criteria_read())
    product.answer = _answer(inputs.name or "The network", product.summary)
    return product


def _answer(name: str, summary: Row) -> str:
    parts = []
    if places := summary.get("points"):
        unknown = f" ({places['no_result']:,} without a result)" if places["no_result"] else ""
        parts.append(f"{places['served']:,} of {counted(places['count'], 'place')}{unknown}")
    if route := summary.get("route"):
        served_km, length_km, unknown_km = (cell(key, route[key]) for key in ("served_km", "length_km", "no_result_km"))
        unknown = f" ({unknown_km} km without a result)" if route["no_result_km"] else ""
        parts.append(f"{served_km} of {length_km} km of route{unknown}")
    return f"{name} serves {', and '.join(parts)}."


def _start_product(results: PlaceResults, inputs: PointsInputs, programme: Programme) -> Product:
    """Return a product that has only its titles, its method and the general part of its summary."""
    canvas = inputs.plan.canvas
    rules = inputs.plan.rules
    assert canvas.landscape
    route_names = list(dict.fromkeys(leg.route for leg in inputs.legs))
    where = [f"at {counted(len(inputs.names), 'place')}"] if inputs.names else []
    if route_names:
        where.append(f"along {counted(len(route_names), 'route') if len(route_names) > 1 else route_names[0]}")
    conditions = conditions_of(rules.propagation, rules.criteria.location_pct)
    interferers = f"interferers at {rules.criteria.interferer_time_pct:g} %"
    method = [
        *model_method(rules.propagation),
        "Each place takes the wanted signal with the best margin, with the receiving antenna aimed at it. All other "
        f"stations interfere, at {rules.criteria.interferer_time_pct:g} % of time. Summation: "
        f"{rules.criteria.summation}.",
        *([sfn_method(rules)] if programme.networks else []),
        f"Each place is computed as a pixel centred on it, from terrain sampled up to {canvas.landscape.step_m:g} m "
        "apart. On a route, it stands for the length around it.",
    ]
    summary = {
        **model_summary(rules.propagation),
        "places": {
            "computed": int((results.state != NO_RESULT).sum()),
            "no_data": {GAP_CAUSES[cause][0]: count for cause, count in results.gap_counts().items()},
        },
        "terrain": {
            "step_m": canvas.landscape.step_m,
            **results.findings.summary(),
            "missing_tiles": sorted(results.gaps.tiles),
        },
    }
    title = f"{inputs.name or 'Reception'} {' and '.join(where)}"
    subtitle = f"{model_title(rules.propagation)} · {conditions} · {interferers}"
    product = Product(title, subtitle, summary, method, canvas.grid, results.backdrop)
    add_station_models(product, results.bases)
    if results.flag_counts:
        product.summary["model_warnings"] = model_warnings_summary(results.flag_counts, "paths")
    return product


def _long_table(name: str, title: str, rows: list[Row]) -> Table:
    """Return a table that is shown and printed only if it is short enough."""
    return Table(name, title, rows, shown=len(rows) <= MOST_ROWS_SHOWN, printed=len(rows) <= MOST_ROWS_PRINTED)


def _lengths_km(inputs: PointsInputs) -> Floats:
    """Return the length of route that each place represents. It is zero for a single place."""
    return np.concatenate([np.zeros(len(inputs.names)), *(np.diff(leg.edges_m) for leg in inputs.legs)]) / 1000


def _count_columns(state: np.ndarray) -> Row:
    """Count the places in each state. The percentage served is of the places that have a result."""
    counts = np.bincount(state, minlength=len(STATES)).tolist()
    computed = state.size - counts[NO_RESULT]
    served = {"count": state.size, "served_pct": share_pct(counts[SERVED], computed) if computed else None}
    return served | {entry.value: counts[code] for code, entry in STATES.items()}


def _label_columns(inputs: PointsInputs, routes: Sequence[SampledRoute]) -> dict[str, np.ndarray]:
    """Return the columns that identify each place: its number, its name and its distance along its route."""
    names = inputs.names + [route.name for route in routes for _ in route.samples]
    labels = {"number": np.arange(1, len(names) + 1), "name": np.array(names, object)}
    if routes:
        along_km = np.concatenate([np.full(len(inputs.names), np.nan), *(route.along_km for route in routes)])
        labels["along_km"] = _rounded(along_km, 3)
    return labels


def _rounded(values: Floats, digits: int) -> np.ndarray:
    """Round values for a table, with None in place of those that are not finite."""
    return np.where(np.isfinite(values), values.round(digits).astype(object), np.array(None))


def _rows(columns: Mapping[str, np.ndarray]) -> list[Row]:
    """Turn columns into rows."""
    by_row = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, cells, strict=True)) for cells in by_row]


def _station_names(inputs: PointsInputs) -> np.ndarray:
    """Return the sources' names, followed by an empty name for the index -1, which means no station."""
    return np.array([*(source.station.name for source in inputs.query.sources), ""], object)


def _place_rows(results: PlaceResults, inputs: PointsInputs, labels: dict[str, np.ndarray]) -> list[Row]:
    """Return a row for each place, with its state, its server, its levels and its strongest interferer."""
    outcomes = results.outcomes
    has_result = outcomes.gap == VALID
    names = _station_names(inputs)
    nuisance_dbuvm = results.signals.nuisance_dbuvm
    dominant = np.full(has_result.size, -1)
    dominant[results.computed] = np.where(np.isfinite(nuisance_dbuvm).any(axis=0), nuisance_dbuvm.argmax(axis=0), -1)
    bearing_deg = np.full(has_result.size, np.nan)
    bearing_deg[results.computed] = np.take_along_axis(
        results.signals.bearing_deg, outcomes.server[None, results.computed], 0
    )[0]
    levels = {
        "margin_db": outcomes.margin_db,
        "wanted_dbuvm": outcomes.wanted_dbuvm,
        "usable_dbuvm": outcomes.usable_dbuvm,
    }
    stations = [source.station for source in inputs.query.sources]
    errors = place_errors(
        inputs.plan.rules.propagation, stations, np.where(has_result, outcomes.server, -1), inputs.places
    )
    columns = {
        "lat": inputs.places.lat.round(7),
        "lon": inputs.places.lon.round(7),
        "ground_m": _rounded(outcomes.ground_m, 1),
        "cause": np.array([STATES[state].value for state in results.state.tolist()]),
        "server": names[outcomes.server],
        "bearing_deg": _rounded(np.where(outcomes.server >= 0, bearing_deg, np.nan), 1),
        **{name: _rounded(np.where(has_result, values, np.nan), 2) for name, values in levels.items()},
        **{name: _rounded(values, 2) for name, values in errors.items()},
        "dominant_interferer": names[np.where(has_result, dominant, -1)],
        "no_result": np.array([GAP_CAUSES[gap][0] if gap else "" for gap in outcomes.gap.tolist()]),
    }
    return _rows(labels | columns)


def _signal_rows(results: PlaceResults, inputs: PointsInputs, labels: dict[str, np.ndarray]) -> list[Row]:
    """Return a row for each signal at each place, sorted by place and then with the strongest first."""
    signals = results.signals
    strongest_first = np.argsort(-signals.field_dbuvm, axis=0, kind="stable")
    is_listed = np.isfinite(np.take_along_axis(signals.field_dbuvm, strongest_first, 0))
    is_listed &= results.outcomes.gap[results.computed] == VALID
    if is_listed.sum() > MOST_SIGNAL_ROWS:
        most = MOST_SIGNAL_ROWS // results.computed.size
        is_listed[most:] = False
        journal.warn(
            Notice(
                "signal-table-shortened",
                f"The table of signals has only each place's {most} strongest, to stay within {MOST_SIGNAL_ROWS:,} "
                "rows. The margins count them all.",
                remedy="Split `points` to see the rest.",
                values={"signals_per_place": most, "most_rows": MOST_SIGNAL_ROWS},
            )
        )
    place, rank = np.nonzero(is_listed.T)
    source_index = strongest_first[rank, place]
    columns = {
        "station": _station_names(inputs)[source_index],
        "frequency_mhz": np.array([source.station.frequency_mhz for source in inputs.query.sources])[source_index],
        "role": np.array(ROLES, object)[signals.role[source_index, place]],
        "field_dbuvm": _rounded(signals.field_dbuvm[source_index, place], 2),
        "bearing_deg": _rounded(signals.bearing_deg[source_index, place], 1),
        "distance_km": _rounded(signals.distance_m[source_index, place] / 1000, 3),
        "delay_us": _rounded(signals.delay_us[source_index, place], 2),
        "useful_pct": _rounded(100 * signals.useful_share[source_index, place], 1),
        "nuisance_dbuvm": _rounded(signals.nuisance_dbuvm[source_index, place], 2),
    }
    return _rows({name: column[results.computed[place]] for name, column in labels.items()} | columns)


def _region_tables(results: PlaceResults, inputs: PointsInputs) -> list[Table]:
    """Return the table of the regions that hold any place, or no table if there are none."""
    columns, rows = inputs.plan.canvas.grid.to_pixels(inputs.places.lon, inputs.places.lat)
    is_single = np.arange(len(inputs.places)) < len(inputs.names)
    lengths_km = _lengths_km(inputs)
    region_rows = []
    for region in inputs.plan.counter.regions:
        inside = shapely.intersects_xy(region.in_pixels, columns, rows)
        row: Row = {"region": region.name}
        if inputs.names:
            row |= _count_columns(results.state[inside & is_single])
        if inputs.legs:
            lengths = length_columns(lengths_km[inside], results.state[inside])
            row |= {"length_served_pct" if name == "served_pct" else name: value for name, value in lengths.items()}
        if inside.any():
            region_rows.append(row)
    key_columns = tuple(name for name in _REGION_KEY_COLUMNS if region_rows and name in region_rows[0])
    return [Table("regions", "By region", region_rows, key_columns=key_columns)] if region_rows else []
