"""The set-up of `compare`."""

import filecmp
import math
from dataclasses import dataclass

from geoprop.engine.area import Circle
from geoprop.engine.mapping import Canvas, Landscape, Resources
from geoprop.errors import InputError, listed
from geoprop.results.stored import EXTENT_LAYERS, StoredLayer, StoredResult, criterion_at
from geoprop.runtime import journal
from geoprop.runtime.fingerprints import describe_code
from geoprop.service.zonal_stats import ZonalCounter
from geoprop.studies.common.settings.maps import ZonalSettings
from geoprop.studies.common.settings.reception import InterfererSettings, ServiceSettings, SfnSettings
from geoprop.studies.common.settings.terrain import DemSettings
from geoprop.studies.common.setup.level_units import warn_if_like_dbm, warn_if_like_dbuvm
from geoprop.studies.common.setup.terrain import open_landscape
from geoprop.studies.common.setup.zonal_counter import set_up_counter
from geoprop.studies.compare.compute import ComparisonPlan, Side
from geoprop.studies.compare.settings import CompareSettings
from geoprop.terrain.earth.grid import Box, Grid

LINED_UP_PIXELS = 1e-3
_OF_SERVICE = {"field_strength", "margin"}  # less its criterion, either is a margin
_DESCRIBING = {"population": ("population_unit", "population_field", "population_crs"), "regions": ("region_field",)}
_SAME_RULES = {"interference", "optimize"}  # the map of the second is the first's, of a better list
_CRITERIA = (
    *(name for group in (ServiceSettings, InterfererSettings, SfnSettings) for name in group.model_fields),
    *("time_pct", "location_pct", "location_sigma_db", "rx_height_m", "building_entry_loss_db"),
    *("building_entry_sigma_db", "max_interference_to_noise_db", "wanted"),
)
_REMEDY = "Repeat one study with the other's `crs` and `resolution_m`."


@dataclass(frozen=True)
class CompareInputs:
    plan: ComparisonPlan
    before: StoredResult
    after: StoredResult
    layer: StoredLayer  # as it is subtracted
    knows_sea: bool
    changes: dict[str, tuple[object, object]]  # the settings that differ


def set_up_compare(
    settings: CompareSettings, before: StoredResult, after: StoredResult
) -> tuple[CompareInputs, CompareSettings]:
    old, new = _layers(settings, before, after)
    are_unlike = old.name != new.name
    grid = _shared_grid(old.grid, new.grid)
    sides = [_side(*pair, settings.level, are_unlike) for pair in ((before, old), (after, new))]
    changes = _changes(before, after)
    _question_likeness(before, after, changes, sides)
    levels = sorted({*before.levels(new.name)} & {*after.levels(new.name)})
    if settings.level is not None and new.unit == "dB(µV/m)":
        warn_if_like_dbm("`level`", [settings.level], "give `layer` received_power, if both results have it.")
    if settings.level is not None and new.unit == "dBm":
        warn_if_like_dbuvm("`level`", [settings.level], "give `layer` field_strength.")
    counter = _census(settings, before, after, grid)
    landscape = _landscape(after, grid) or _landscape(before, grid)
    knows_sea = bool(landscape or after.settings.get("all_land"))
    if not knows_sea:
        journal.remark("The results' terrain is not at hand, so land is not told from sea.")
    plan = ComparisonPlan(sides[0], sides[1], levels, _canvas(settings, after, grid, landscape), counter)
    layer = new._replace(name="margin", title="Margin", unit="dB") if are_unlike else new
    resolved = settings if are_unlike else settings.changed(layer=new.name)
    return CompareInputs(plan, before, after, layer, knows_sea, changes), resolved


def _layers(settings: CompareSettings, before: StoredResult, after: StoredResult) -> tuple[StoredLayer, StoredLayer]:
    old, new = (stored.main_layer() for stored in (before, after))
    if settings.layer:
        old, new = (stored.layer(settings.layer.removesuffix(".tif")) for stored in (before, after))
    if old.has_categories or new.has_categories:
        raise InputError(f"`layer` {new.name} has categories, which cannot be subtracted; choose one of levels.")
    if old.name != new.name and {old.name, new.name} != _OF_SERVICE:
        raise InputError(
            f"BEFORE maps {old.name} ('{before.study}') and AFTER {new.name} ('{after.study}'), which cannot be "
            "subtracted. Compare results of one study, or name a `layer` that both have."
        )
    if old.name != new.name and settings.level is not None:
        raise InputError(f"`level` cannot apply both to {old.name} and to {new.name}; leave it out.")
    return old, new


def _side(stored: StoredResult, layer: StoredLayer, level: float | None, as_margin: bool) -> Side:
    criterion = stored.criterion() if level is None else criterion_at(layer, level)
    extent = stored.layer(stored.first_of(EXTENT_LAYERS) or layer.name)
    return Side(layer.file, criterion.level if criterion and as_margin else 0.0, extent.file, criterion)


def _shared_grid(old: Grid, new: Grid) -> Grid:
    """Pixels are never resampled: each is a prediction for its own centre."""
    if not old.projection.same_as(new.projection):
        raise InputError(f"BEFORE is in {old.crs.name}, and AFTER in {new.crs.name}. {_REMEDY}")
    within = ~new.transform @ old.transform
    if abs(within.a - 1) * max(old.shape) > LINED_UP_PIXELS:
        sizes = " and ".join(f"{grid.transform.a:.7g}" for grid in (old, new))
        unit = new.crs.axis_info[0].unit_name
        remedy = "In degrees their size depends on the map's centre, so give both the same area."
        raise InputError(
            f"The pixels of BEFORE and AFTER differ in size: {sizes} ({unit}). {_REMEDY}"
            + (f" {remedy}" if new.crs.is_geographic else "")
        )
    if math.hypot(within.c - round(within.c), within.f - round(within.f)) > LINED_UP_PIXELS:
        raise InputError(f"The pixels of BEFORE and AFTER do not line up. {_REMEDY}")
    shared = Box(round(within.c), round(within.f), old.width, old.height).overlap(new.box)
    if not shared.size:
        raise InputError("The maps of BEFORE and AFTER do not overlap; repeat one study with the other's `bounds`.")
    return new.part(shared)


def _changes(before: StoredResult, after: StoredResult) -> dict[str, tuple[object, object]]:
    names = [name for name in {**before.settings, **after.settings} if name not in ("outputs", "format")]
    pairs = {name: (before.settings.get(name), after.settings.get(name)) for name in names}
    return {name: (old, new) for name, (old, new) in pairs.items() if old != new and (old or new)}


def _question_likeness(
    before: StoredResult, after: StoredResult, changes: dict[str, tuple[object, object]], sides: list[Side]
) -> None:
    if before.folder == after.folder:
        journal.warn("BEFORE and AFTER are the same result.")
    is_alike = before.study == after.study or {before.study, after.study} == _SAME_RULES
    if not is_alike:
        journal.warn(
            f"BEFORE is a result of '{before.study}' and AFTER of '{after.study}'. Each is served by its own "
            "rules, so part of the difference may be the studies', and not the plans'."
        )
    differing = [
        f"{name} ({_told(changes[name][0])}, then {_told(changes[name][1])})"
        for name in _CRITERIA
        if name in changes and (is_alike or None not in changes[name] or name == "service")
    ]
    old, new = (side.criterion for side in sides)
    if old and new and old.level != new.level and is_alike:
        differing.append(f"the level that serves ({old.level:g}, then {new.level:g})")
    if differing:
        journal.warn(f"The two results have different criteria, and each is counted by its own: {listed(differing)}.")
    if not (old and new):
        journal.remark("A result has no criterion of service, so nothing is gained or lost; `level` gives one.")
    old_code, new_code = (
        describe_code(stored.summary["geoprop"], stored.summary.get("geoprop_code")) for stored in (before, after)
    )
    if old_code != new_code:
        journal.warn(
            f"The results are from {old_code} and {new_code}, which may account for some of the difference. "
            "'geoprop run' repeats the older one."
        )


def _told(value: object) -> str:
    return "not given" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _census(settings: CompareSettings, before: StoredResult, after: StoredResult, grid: Grid) -> ZonalCounter:
    """What is not given is the later result's, or else the earlier's. A rerun finds it anew, wherever it is then."""
    for name, describing in _DESCRIBING.items():
        having = [stored for stored in (after, before) if name in stored.inputs]
        if getattr(settings, name) or not having:
            continue
        source = next((stored for stored in having if stored.inputs[name]), having[0])
        described = {key: getattr(settings, key) or source.inputs.get(key) for key in describing}
        inherited = {name: source.inputs[name], **described}
        if problem := _problem_with(inherited, name, grid):
            journal.warn(f"The results' {name}, {source.settings[name]}, was left out: {problem} Give `{name}`.")
            continue
        if not _are_one_file(having[0], having[-1], name):
            journal.warn(f"The results differ in their {name}; both were counted with that of {source.label}.")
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
    if not inherited[name]:
        return "it is no longer there."
    try:
        set_up_counter(ZonalSettings.parse(inherited), grid)
    except InputError as error:
        return str(error)
    return None


def _landscape(stored: StoredResult, grid: Grid) -> Landscape | None:
    """For the coast and the relief."""
    values = {name: value for name, value in stored.inputs.items() if name in DemSettings.model_fields}
    if not values.get("dem") or None in values.values():
        return None
    try:
        with journal.recording():  # the result itself has said all that there is to say of its terrain
            return open_landscape(DemSettings.parse(values), grid.projection.near, grid.outline(), with_coast=False)
    except (InputError, OSError):
        return None


def _canvas(settings: CompareSettings, after: StoredResult, grid: Grid, landscape: Landscape | None) -> Canvas:
    centre = grid.projection.near
    whole = Circle(centre, grid.span_from_m(centre)[1] / 1000 + 1)
    resources = Resources(settings.threads, settings.workers, settings.scheduler, settings.memory_mb, False)
    facts = after.summary["grid"]
    return Canvas(whole, grid, facts["resolution_m"], facts["crs"], landscape, resources)
