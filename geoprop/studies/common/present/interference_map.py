"""The product of a map of service with interference, for `interference` and the studies that build on it."""

from numpy.typing import NDArray

from geoprop.export import styles
from geoprop.export.contours import level_areas
from geoprop.export.product import Product, Raster, Row, Table, Vector
from geoprop.export.styles import Entry, Style
from geoprop.service.exposure import JAMMED, SELF_INTERFERED, SERVED, TOO_WEAK
from geoprop.service.interference import InterferenceMap, Programme
from geoprop.service.plan import Rules
from geoprop.service.reach import NUISANCE_FLOOR_DB
from geoprop.service.wanted_signal import Interferer
from geoprop.studies.common.present.amounts import (
    amount_columns,
    amount_row,
    amount_summary,
    amount_tables,
    share_columns,
)
from geoprop.studies.common.present.calibration import add_expected_error
from geoprop.studies.common.present.criteria import add_criteria
from geoprop.studies.common.present.descriptions import FIELD_UNIT, erp_kw
from geoprop.studies.common.present.layers import graded_raster, site_layer, station_row
from geoprop.studies.common.present.maps import plan_product, sfn_method
from geoprop.studies.common.present.service_classes import SERVICE, as_outline, service_raster
from geoprop.terrain.earth.geodesy import Site, bearings
from geoprop.terrain.earth.grid import Box

_AREAS = {
    "noise_limited": "Served without interference",
    "interference_limited": "Served with interference",
    "lost": "Lost to interference",
}
_CAUSES = {"too_weak": "Too weak", "jammed": "Jammed by other stations", "self_interfered": "Self-interference"}
_CAUSES_NOTE = (
    "Too weak: not served even without interference. Jammed: served if no other station were on the air. "
    "Self-interference: lost to the network's own signals that arrive too late."
)
_COSTS_NOTE = (
    "Regained without it: served if this one alone were switched off. Lost to it alone: still lost if all the others "
    "were. Worst interferer: the part of the loss where it is the strongest. Interferers overlap, so only that last "
    "figure adds up to all that is lost."
)
CAUSE_STYLE = Style(
    [
        Entry(SERVED, styles.BLUE, "Served"),
        Entry(TOO_WEAK, None, _CAUSES["too_weak"]),
        Entry(JAMMED, styles.RED, _CAUSES["jammed"]),
        Entry(SELF_INTERFERED, styles.DISTINCT[6], _CAUSES["self_interfered"]),
    ],
    categorical=True,
)


def interference_product(coverage: InterferenceMap, rules: Rules, title: str) -> Product:
    """Return the layers, tables, summary and method of a map of service with interference."""
    programme = coverage.programme
    criteria = rules.criteria
    min_fields_dbuvm = _min_fields_dbuvm(programme)
    costs = _cost_rows(coverage)
    servers = _server_rows(coverage)
    summary = {
        "wanted": [station_row(source.station) for source in programme.servers],
        "min_field_dbuvm": round(min_fields_dbuvm[0], 2),
        "summation": criteria.summation,
        **amount_summary(coverage.stats, _AREAS | _CAUSES),
        "interferers": costs,
        "servers": servers,
    }
    floor_text = f"a nuisance field {NUISANCE_FLOOR_DB:g} dB below the minimum field"
    product = plan_product(coverage.mapped, rules, title, summary, _method(programme, rules), floor_text)
    product.subtitle += f" · interferers at {criteria.interferer_time_pct:g} %"
    product.rasters = _rasters(coverage)
    product.pictured = SERVICE
    wanted = [source.station for source in programme.servers]
    server_numbers = coverage.mapped.layers["best_server"] if len(wanted) > 1 else None
    add_expected_error(product, coverage.mapped, rules.propagation, wanted, server_numbers)
    product.vectors = _vectors(coverage)
    causes = [{"where": words, **amount_row(coverage.stats, name)} for name, words in _CAUSES.items()]
    product.tables = [
        *amount_tables(coverage.stats, _AREAS),
        Table("causes", "Why the rest is not served", causes, note=_CAUSES_NOTE),
        Table("servers", "Where each station is the best server", servers, printed=len(servers) > 1),
        Table(
            "interferers", "What each interferer costs; distances are from the map's centre", costs, note=_COSTS_NOTE
        ),
    ]
    # The layer of location probability depends on the deviations, even with no interferer.
    add_criteria(product, criteria, programme.criteria_read() | {"location_sigma_db", "building_entry_sigma_db"})
    return product


def _min_fields_dbuvm(programme: Programme) -> list[float]:
    """Return the minimum fields of the wanted signals, with the lowest first."""
    return sorted(exposure.signal.reception.min_field_dbuvm for exposure in programme.exposures)


def _method(programme: Programme, rules: Rules) -> list[str]:
    min_fields_dbuvm = _min_fields_dbuvm(programme)
    span = " to ".join(
        dict.fromkeys(f"{min_field_dbuvm:.1f}" for min_field_dbuvm in (min_fields_dbuvm[0], min_fields_dbuvm[-1]))
    )
    lines = [
        f"Interferers at {rules.criteria.interferer_time_pct:g} % of time. A nuisance field is an interferer's field "
        "plus the protection ratio, less the receiving antenna's discrimination.",
        f"Summation: {rules.criteria.summation}, with a minimum field of {span} {FIELD_UNIT}.",
    ]
    if len(programme.exposures) > 1:
        lines.append("Each pixel takes the server with the best margin, with the receiving antenna aimed at it.")
    return [*lines, sfn_method(rules)] if programme.networks else lines


def _interferer_names(programme: Programme) -> list[str]:
    """Name the interfering stations, and then each single-frequency network as its own interferer."""
    names = [interferer.source.station.name for interferer in programme.interferers]
    return names + [f"{network.name} itself" for network in programme.networks]


def _server_rows(coverage: InterferenceMap) -> list[Row]:
    stats = coverage.stats
    rows = []
    for number, (source, share) in enumerate(zip(coverage.programme.servers, coverage.shares, strict=True), start=1):
        row = {"number": number, "name": source.station.name} | amount_columns({"best": share}, stats.has_people)
        row |= share_columns({"best": share}, stats.totals["interference_limited"], stats.has_people)
        rows.append(row | station_row(source.station) | {"sfn": source.station.sfn})
    return rows


def _cost_rows(coverage: InterferenceMap) -> list[Row]:
    """Return a row for each interferer with the coverage that it takes away, the most harmful first."""
    interferers = coverage.programme.interferers
    rows = []
    for index, name in enumerate(_interferer_names(coverage.programme)):
        row: Row = {"name": name, **amount_columns(coverage.costs[index]._asdict(), coverage.stats.has_people)}
        if index < len(interferers):
            row |= _interferer_columns(interferers[index], index + 1, coverage.mapped.canvas.area.centre)
        rows.append(row | {"number": index + 1})
    return sorted(rows, key=lambda row: (-row["regained_km2"], -row["dominant_km2"]))


def _interferer_columns(interferer: Interferer, number: int, centre: Site) -> Row:
    station = interferer.source.station
    return {
        "distance_km": round(float(bearings(centre, station.lon, station.lat)[2]) / 1000, 1),
        "frequency_mhz": station.frequency_mhz,
        "protection_ratio_db": interferer.ratios.tropospheric_db,
        "steady_ratio_db": interferer.ratios.steady_db,
        "number": number,
        "bandwidth_mhz": station.bandwidth_mhz,
        "erp_kw": erp_kw(station),
    }


def _rasters(coverage: InterferenceMap) -> list[Raster]:
    layers = coverage.mapped.layers
    programme = coverage.programme
    first = programme.exposures[0].signal
    min_fields_dbuvm = _min_fields_dbuvm(programme)
    field_style = styles.field_classes(sorted({round(min_fields_dbuvm[0], 2), round(min_fields_dbuvm[-1], 2)}))
    ratio_style = styles.diverging(first.co_channel_db, (5, 10, 20), "dB")
    interferer_style = styles.categories(_interferer_names(programme), "None")
    share_style = styles.classes([50, 70, 95, 99, first.reception.location_pct], "%")
    server_style = styles.categories([source.station.name for source in programme.servers], "Not served")
    causes = [TOO_WEAK, JAMMED, SELF_INTERFERED] if programme.networks else [TOO_WEAK, JAMMED]
    return [
        Raster("margin", "Margin", "dB", layers["margin"], styles.diverging(0, (3, 10, 20), "dB")),
        Raster("cause", "Service", "", layers["cause"], CAUSE_STYLE),
        Raster("best_server", "Best server", "", layers["best_server"], server_style),
        Raster("wanted", "Wanted field", FIELD_UNIT, layers["wanted"], field_style),
        graded_raster("nuisance", "Nuisance field", FIELD_UNIT, layers["nuisance"], styles.MAGMA),
        graded_raster("usable_field", "Usable field", FIELD_UNIT, layers["usable_field"], styles.MAGMA),
        Raster("carrier_to_interference", "C/I", "dB", layers["carrier_to_interference"], ratio_style),
        Raster("dominant_interferer", "Dominant interferer", "", layers["dominant_interferer"], interferer_style),
        Raster("location_probability", "Locations served", "%", layers["location_probability"], share_style),
        service_raster(coverage.mapped, layers["cause"].__getitem__, causes),
    ]


def _vectors(coverage: InterferenceMap) -> list[Vector]:
    grid = coverage.mapped.canvas.grid
    layers = coverage.mapped.layers
    min_field_dbuvm = _min_fields_dbuvm(coverage.programme)[0]
    wanted = [source.station for source in coverage.programme.servers]
    others = [
        interferer.source.station
        for interferer in coverage.programme.interferers
        if interferer.source.station not in wanted
    ]

    def against_noise_dbuvm(box: Box) -> NDArray:
        return layers["over_noise"][box.slices].astype(float) + min_field_dbuvm

    with_interference = _AREAS["interference_limited"]
    without = _AREAS["noise_limited"]
    return [
        site_layer(grid, wanted=wanted, interferer=others),
        as_outline(level_areas("interference_limited", with_interference, grid, layers["margin"], [0], "dB")),
        level_areas("noise_limited", without, grid, against_noise_dbuvm, [min_field_dbuvm], FIELD_UNIT, styles.ORANGE),
    ]


def add_transmitters(product: Product, coverage: InterferenceMap) -> None:
    """List the wanted stations and the interferers in the product, with the most harmful interferers first."""
    wanted = [source.station for source in coverage.programme.servers]
    pairs = zip(
        coverage.programme.interferers, coverage.costs, strict=False
    )  # The extra costs are of self-interference.
    by_cost = sorted(pairs, key=lambda pair: (-pair[1].regained.area_km2, -pair[1].dominant.area_km2))
    others = [interferer.source.station for interferer, _ in by_cost if interferer.source.station not in wanted]
    product.transmitters = {"wanted": wanted, "interferer": others}
