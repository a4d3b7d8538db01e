"""The set-up of `compare`."""

import filecmp
import math

from geoprop.engine.area import Circle
from geoprop.engine.mapping import Canvas, Landscape, Resources
from geoprop.errors import InputError, listed
from geoprop.results.stored import EXTENT_LAYERS, StoredLayer, StoredResult, criterion_at
from geoprop.runtime import journal
from geoprop.runtime.fingerprints import describe_code
from geoprop.runtime.notices import Notice
from geoprop.service.zonal_stats import ZonalCounter
from geoprop.studies.common.settings.maps import ZonalSettings
from geoprop.studies.common.settings.reception import InterfererSettings, ServiceSettings, SfnSettings
from geoprop.studies.common.settings.terrain import DemSettings
from geoprop.studies.common.setup.level_units import warn_if_like_dbm, warn_if_like_dbuvm
from geoprop.studies.common.setup.terrain import open_landscape
from geoprop.studies.common.setup.zonal_counter import set_up_counter
from geoprop.studies.compare.compute import ComparedLayer, CompareInputs, ComparisonPlan
from geoprop.studies.compare.settings import CompareSettings
from geoprop.terrain.earth.grid import Box, Grid

LINED_UP_PIXELS = 1e-3
_SERVICE_LAYERS = {"field_strength", "margin"}  # A field less its criterion is a margin, so they compare.
# The files to count with, each with the settings that describe it.
_ZONAL_INPUTS = {"population": ("population_unit", "population_field", "population_crs"), "regions": ("region_field",)}
_SAME_RULES = {"interference", "optimize"}  # `optimize` makes the map of `interference` for a better list.
_CRITERIA = (
    *(name for group in (ServiceSettings, InterfererSettings, SfnSettings) for name in group.model_fields),
    *("time_pct", "location_pct", "location_sigma_db", "rx_height_m", "building_entry_loss_db"),
    *("building_entry_sigma_db", "max_interference_to_noise_db", "wanted"),
)
_REMEDY = "Repeat one study with the other's `crs` and `resolution_m`."
_RULES_CAVEAT = "The two results were judged by different rules, which may account for some of the difference."


def set_up_compare(
    settings: CompareSettings, before: StoredResult, after: StoredResult
) -> tuple[CompareInputs, CompareSettings]:
    """Check that two results can be compared. Return the inputs, and the settings with the layer resolved."""
    old, new = _layers(settings, before, after)
    are_unlike = old.name != new.name
    grid = _shared_grid(old.grid, new.grid)
    sides = [_compared_layer(*pair, settings.level, are_unlike) for pair in ((before, old), (after, new))]
    changes = _changes(before, after)
    _warn_if_unlike(before, after, changes, sides)
    levels = sorted({*before.levels(new.name)} & {*after.levels(new.name)})
    if settings.level is not None and new.unit == "dB(µV/m)":
        warn_if_like_dbm("`level`", [settings.level], "give `layer` received_power, if both results have it.")
    if settings.level is not None and new.unit == "dBm":
        warn_if_like_dbuvm("`level`", [settings.level], "give `layer` field_strength.")
    counter = _inherited_counter(settings, before, after, grid)
    landscape = _landscape(after, grid) or _landscape(before, grid)
    has_sea_mask = bool(landscape or after.settings.get("all_land"))
    if not has_sea_mask:
        journal.remark("The results' terrain is not at hand, so land is not told from sea.")
    plan = ComparisonPlan(sides[0], sides[1], levels, _canvas(settings, after, grid, landscape), counter)
    layer = new._replace(name="margin", title="Margin", unit="dB") if are_unlike else new
    resolved = settings if are_unlike else settings.changed(layer=new.name)
    return CompareInputs(plan, before, after, layer, has_sea_mask, changes), resolved


def _layers(settings: CompareSettings, before: StoredResult, after: StoredResult) -> tuple[StoredLayer, StoredLayer]:
    """Return the layer to subtract from each result, and refuse a pair that cannot be subtracted."""
    old, new = (stored.main_layer() for stored in (before, after))
    if settings.layer:
        old, new = (stored.layer(settings.layer.removesuffix(".tif")) for stored in (before, after))
    if old.has_categories or new.has_categories:
        raise InputError(f"`layer` {new.name} has categories, which cannot be subtracted; choose one of levels.")
    if old.name != new.name and {old.name, new.name} != _SERVICE_LAYERS:
        raise InputError(
            f"BEFORE maps {old.name} ('{before.study}') and AFTER {new.name} ('{after.study}'), which cannot be "
            "subtracted. Compare results of one study, or name a `layer` that both have."
        )
    if old.name != new.name and settings.level is not None:
        raise InputError(f"`level` cannot apply both to {old.name} and to {new.name}; leave it out.")
    return old, new


def _compared_layer(stored: StoredResult, layer: StoredLayer, level: float | None, as_margin: bool) -> ComparedLayer:
    criterion = stored.criterion() if level is None else criterion_at(layer, level)
    extent = stored.layer(stored.first_of(EXTENT_LAYERS) or layer.name)
    return ComparedLayer(layer.file, criterion.level if criterion and as_margin else 0.0, extent.file, criterion)


def _shared_grid(old: Grid, new: Grid) -> Grid:
    """Return the part of the grid that both results have.

    Pixels are never resampled, because each is a prediction for its own centre.
    """
    if not old.projection.same_as(new.projection):
        raise InputError(f"BEFORE is in {old.crs.name}, and AFTER in {new.crs.name}. {_REMEDY}")
    old_in_new = ~new.transform @ old.transform
    if abs(old_in_new.a - 1) * max(old.shape) > LINED_UP_PIXELS:
        sizes = " and ".join(f"{grid.transform.a:.7g}" for grid in (old, new))
        unit = new.crs.axis_info[0].unit_name
        remedy = "In degrees their size depends on the map's centre, so give both the same area."
        raise InputError(
            f"The pixels of BEFORE and AFTER differ in size: {sizes} ({unit}). {_REMEDY}"
            + (f" {remedy}" if new.crs.is_geographic else "")
        )
    if math.hypot(old_in_new.c - round(old_in_new.c), old_in_new.f - round(old_in_new.f)) > LINED_UP_PIXELS:
        raise InputError(f"The pixels of BEFORE and AFTER do not line up. {_REMEDY}")
    shared = Box(round(old_in_new.c), round(old_in_new.f), old.width, old.height).overlap(new.box)
    if not shared.size:
        raise InputError("The maps of BEFORE and AFTER do not overlap; repeat one study with the other's `bounds`.")
    return new.part(shared)


def _changes(before: StoredResult, after: StoredResult) -> dict[str, tuple[object, object]]:
    """Return the settings that differ between the results, each with its two values."""
    names = [name for name in {**before.settings, **after.settings} if name not in ("outputs", "format")]
    pairs = {name: (before.settings.get(name), after.settings.get(name)) for name in names}
    return {name: (old, new) for name, (old, new) in pairs.items() if old != new and (old or new)}


def _warn_if_unlike(
    before: StoredResult, after: StoredResult, changes: dict[str, tuple[object, object]], sides: list[ComparedLayer]
) -> None:
    """Warn if the results differ in their study, criteria or release, or are the same result."""
    if before.folder == after.folder:
        journal.warn(Notice("compared-with-itself", "BEFORE and AFTER are the same result."))
    is_alike = before.study == after.study or {before.study, after.study} == _SAME_RULES
    if not is_alike:
        journal.warn(
            Notice(
                "compared-studies-differ",
                f"BEFORE is a result of '{before.study}' and AFTER of '{after.study}'. Each is served by its own "
                "rules, so part of the difference may be the studies', and not the plans'.",
                values={"before": before.study, "after": after.study},
                caveat=_RULES_CAVEAT,
            )
        )
    differing = [
        f"{name} ({_setting_text(changes[name][0])}, then {_setting_text(changes[name][1])})"
        for name in _CRITERIA
        if name in changes and (is_alike or None not in changes[name] or name == "service")
    ]
    old, new = (side.criterion for side in sides)
    if old and new and old.level != new.level and is_alike:
        differing.append(f"the level that serves ({old.level:g}, then {new.level:g})")
    if differing:
        journal.warn(
            Notice(
                "compared-criteria-differ",
                f"The two results have different criteria, and each is counted by its own: {listed(differing)}.",
                values={"differences": differing},
                caveat=_RULES_CAVEAT,
            )
        )
    if not (old and new):
        journal.remark("A result has no criterion of service, so nothing is gained or lost; `level` gives one.")
    old_code, new_code = (
        describe_code(stored.summary["geoprop"], stored.summary.get("geoprop_code")) for stored in (before, after)
    )
    if old_code != new_code:
        journal.warn(
            Notice(
                "compared-releases-differ",
                f"The results are from {old_code} and {new_code}, which may account for some of the difference.",
                remedy="'geoprop run' repeats the older one.",
                values={"before": old_code, "after": new_code},
            )
        )


def _setting_text(value: object) -> str:
    if value is None:
        return "not given"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _inherited_counter(
    settings: CompareSettings, before: StoredResult, after: StoredResult, grid: Grid
) -> ZonalCounter:
    """Set up the counting of people and regions. What is not given is the later result's, or else the earlier's.

    The inherited files are not recorded as settings, so a repeated run finds them again through the results.
    """
    for name, describing_settings in _ZONAL_INPUTS.items():
        holders = [stored for stored in (after, before) if name in stored.inputs]
        if getattr(settings, name) or not holders:
            continue
        source = next((stored for stored in holders if stored.inputs[name]), holders[0])
        described = {key: getattr(settings, key) or source.inputs.get(key) for key in describing_settings}
        inherited = {name: source.inputs[name], **described}
        if problem := _problem_with(inherited, name, grid):
            journal.warn(
                Notice(
                    "compared-input-left-out",
                    f"The results' {name}, {source.settings[name]}, was left out: {problem}",
                    remedy=f"Give `{name}`.",
                    values={"setting": name, "file": str(source.settings[name])},
                )
            )
            continue
        if not _are_one_file(holders[0], holders[-1], name):
            journal.warn(
                Notice(
                    "compared-inputs-differ",
                    f"The results differ in their {name}; both were counted with that of {source.label}.",
                    values={"setting": name, "counted_with": source.label},
                )
            )
        journal.remark(f"Counted with the {name} of {source.label}, {source.inputs[name]}.")
        settings = settings.changed(**inherited)
    return set_up_counter(settings, grid)


def _are_one_file(first: StoredResult, second: StoredResult, name: str) -> bool:
    if first.settings[name] == second.settings[name]:
        return True
    try:
        return filecmp.cmp(first.inputs[name] or "", second.inputs[name] or "")
    except OSError:
        return False


def _problem_with(inherited: dict[str, object], name: str, grid: Grid) -> str | None:
    """Return the reason why an inherited file cannot be used, or None if it can."""
    if not inherited[name]:
        return "it is no longer there."
    try:
        set_up_counter(ZonalSettings.parse(inherited), grid)
    except InputError as error:
        return str(error)
    return None


def _landscape(stored: StoredResult, grid: Grid) -> Landscape | None:
    """Open a result's terrain for the coast and the relief, or return None if it is no longer there."""
    values = {name: value for name, value in stored.inputs.items() if name in DemSettings.model_fields}
    if not values.get("dem") or None in values.values():
        return None
    try:
        with journal.recording():  # The result has the warnings about its terrain already.
            return open_landscape(DemSettings.parse(values), grid.projection.near, grid.outline(), with_coast=False)
    except (InputError, OSError):
        return None


def _canvas(settings: CompareSettings, after: StoredResult, grid: Grid, landscape: Landscape | None) -> Canvas:
    centre = grid.projection.near
    enclosing = Circle(centre, grid.span_from_m(centre)[1] / 1000 + 1)
    resources = Resources(settings.threads, settings.workers, settings.scheduler, settings.memory_mb, False)
    facts = after.summary["grid"]
    return Canvas(enclosing, grid, facts["resolution_m"], facts["crs"], landscape, resources)
