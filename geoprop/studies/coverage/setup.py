"""Setting up the inputs of `coverage`."""

from dataclasses import replace
from statistics import NormalDist

from geoprop.errors import InputError
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.criteria import Criteria
from geoprop.service.propagation import Propagation, site_of
from geoprop.studies.common.settings.levels import DEFAULT_LEVELS
from geoprop.studies.common.setup.antennas import set_up_receiver
from geoprop.studies.common.setup.canvas import area_around, canvas_defaults, set_up_canvas
from geoprop.studies.common.setup.checks import given, warn_of_idle
from geoprop.studies.common.setup.criteria import apply_criteria, set_up_criteria
from geoprop.studies.common.setup.curves import choose_models, terrain_region
from geoprop.studies.common.setup.longley_rice import with_lrp
from geoprop.studies.common.setup.propagation import (
    check_location_settings,
    check_median_settings,
    check_receiver_clutter,
    propagation_defaults,
    refuse_out_of_range,
    refuse_unused,
    set_up_propagation,
)
from geoprop.studies.common.setup.station_checks import warn_of_other_systems
from geoprop.studies.common.setup.terrain import open_landscape
from geoprop.studies.common.setup.transmitter import (
    UNNAMED,
    place_transmitter,
    power_defaults,
    require_transmitter,
    set_up_transmitter,
)
from geoprop.studies.common.setup.zonal_counter import set_up_counter
from geoprop.studies.coverage.compute import CoverageInputs
from geoprop.studies.coverage.settings import CoverageSettings


def set_up_coverage(settings: CoverageSettings) -> tuple[CoverageInputs, CoverageSettings]:
    """Return the study's inputs, and its settings with the defaults filled in."""
    settings = with_lrp(settings)
    require_transmitter(settings, "dem", "tx", "tx_height_m", "frequency_mhz")
    criteria = _optional_criteria(settings)
    channel_plan = criteria.service.get("channel_plan") if criteria else None
    station = set_up_transmitter(settings, settings.polarization, channel_plan)
    refuse_unused(settings, [settings.model], criteria if settings.service else None)
    propagation = set_up_propagation(settings)
    is_in_dbm = settings.levels_dbm is not None
    levels = settings.levels_dbm or settings.levels or DEFAULT_LEVELS
    if criteria:
        warn_of_other_systems(criteria, [station])
        propagation = apply_criteria(criteria, propagation)
        levels = sorted({*(settings.levels or ()), round(criteria.min_field_dbuvm(station.frequency_mhz), 2)})
    check_receiver_clutter(propagation)
    if settings.service:
        check_median_settings(settings)
    else:
        check_location_settings(settings, propagation)
    if criteria and not settings.service and propagation.location_pct != 50:
        _warn_of_location_allowance(propagation, criteria.min_field_dbuvm(station.frequency_mhz))
    receiver = set_up_receiver(settings, settings.polarization, station.frequency_mhz)
    if not (settings.received_power or is_in_dbm):
        warn_of_idle(given(settings, ["rx_feeder_loss_db"]), "only `received_power` and `levels_dbm` depend on it")
    refuse_out_of_range(propagation, station)

    site = site_of(station)
    area = area_around(settings, [site])
    outline = area.outline()
    paths = terrain_region(settings, propagation, [station], outline)
    landscape = open_landscape(settings, site, paths, propagation.model.clear_air)
    propagation = choose_models(settings, propagation, landscape.terrain, [station], outline)
    station = place_transmitter(settings, landscape.terrain, station, propagation)
    canvas = set_up_canvas(settings, area, landscape, landscape.terrain.cell_size_m(site))
    inputs = CoverageInputs(
        station=station,
        is_named=station.name != UNNAMED,
        ground_m=station.site_altitude_m,
        receiver=receiver,
        propagation=replace(propagation.of(station), step_m=landscape.step_m),
        criteria=criteria,
        levels=levels,
        is_in_dbm=is_in_dbm,
        are_levels_given=bool(criteria or is_in_dbm or levels != DEFAULT_LEVELS),
        with_received_power=settings.received_power or is_in_dbm,
        canvas=canvas,
        counter=set_up_counter(settings, canvas.grid),
    )
    defaults = power_defaults(settings) | propagation_defaults(propagation) | canvas_defaults(settings, canvas)
    return inputs, settings.changed(**defaults, levels=None if is_in_dbm else levels)


def _optional_criteria(settings: CoverageSettings) -> Criteria | None:
    """Return the criteria for reception, or None if the settings give neither a service nor a minimum field."""
    if not (settings.service or given(settings, ("min_field_dbuvm", "mode", "required_cn_db"))):
        return None
    if settings.levels_dbm:
        raise InputError(
            "A `service` or `min_field_dbuvm` judges field strength, so it cannot go with levels in dBm. Leave it out, "
            "or give `levels` in dB(µV/m), with `received_power` for a layer in dBm."
        )
    if not settings.service:  # The model then predicts the field for the share of locations itself.
        return set_up_criteria(settings, left_to_model=["location_pct", "location_sigma_db", "building_entry_sigma_db"])
    if settings.location_pct not in (None, 50):
        raise InputError(
            "A `service`'s minimum field already allows for its share of locations; leave `location_pct` at 50. The "
            "study 'network' plans for another share."
        )
    return set_up_criteria(settings, left_to_model=["location_pct"])


def _warn_of_location_allowance(propagation: Propagation, minimum_dbuvm: float) -> None:
    """Warn that the studies of several stations allow for locations differently, and say how to match them."""
    median_dbuvm = minimum_dbuvm + NormalDist().inv_cdf(propagation.location_pct / 100) * propagation.location_sigma_db
    journal.warn(
        Notice(
            "location-allowance-differs",
            "This map allows for `location_pct` by the model's own variability. The studies of several stations allow "
            f"{propagation.location_sigma_db:g} dB everywhere",
            remedy=f"To agree with them, leave it out and give `min_field_dbuvm` {median_dbuvm:.2f}.",
            values={"location_sigma_db": propagation.location_sigma_db, "median_dbuvm": round(median_dbuvm, 2)},
        )
    )
