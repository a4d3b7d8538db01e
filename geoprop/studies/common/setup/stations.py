"""Reading the station lists that settings name."""

import math
from collections.abc import Mapping
from dataclasses import replace

from geoprop.errors import InputError, names_setting
from geoprop.radio.station import Station
from geoprop.readers.splat import UNUSED_FRACTIONS, USED_IN_PART
from geoprop.readers.stations import Listing, ListLayout, Reading, read_listing
from geoprop.readers.stations.filling import Fill
from geoprop.runtime import journal
from geoprop.studies.common.settings.stations import ListReadingSettings, StationListSettings
from geoprop.studies.common.setup.checks import LIST_SETTINGS, uses_itm
from geoprop.studies.common.setup.placing import has_no_height

_MAIN_LIST_SETTINGS = ("where", "column", "sheet", "stations_crs")


def read_list(
    settings: StationListSettings,
    setting: str,
    service_channel_plan: str | None = None,
    defaults: Mapping[str, float | None] | None = None,
) -> list[Station]:
    """Read the list that a setting such as "stations" or "candidates" names. It is empty if none is named.

    `defaults` supplies the heights, frequencies and powers that rows lack.
    """
    return read_named_listing(settings, setting, service_channel_plan, defaults).stations


def read_named_listing(
    settings: StationListSettings,
    setting: str,
    service_channel_plan: str | None = None,
    defaults: Mapping[str, float | None] | None = None,
) -> Listing:
    """Read a list as `read_list` does, and return it with the stations that `skip_bad_rows` skipped."""
    try:
        with journal.recording() as messages:
            listing = _read_list(settings, setting, service_channel_plan, defaults)
    except InputError as error:
        with journal.recording() as messages:
            without_masts = _read_without_masts(settings, setting, service_channel_plan, defaults)
        if not (without_masts and without_masts.stations):
            raise error from None
        listing = without_masts
    # Longley-Rice uses the whole of an .lrp file, so the reader's messages about its unused parts do not apply.
    takes_whole_lrp_file = uses_itm(settings)
    for notice in messages.warnings:
        if not (takes_whole_lrp_file and notice.code == UNUSED_FRACTIONS.code):
            journal.warn(notice)
    for line in messages.remarks:
        if not (takes_whole_lrp_file and line == USED_IN_PART):
            journal.remark(line)
    return listing


def _read_without_masts(
    settings: StationListSettings,
    setting: str,
    service_channel_plan: str | None,
    defaults: Mapping[str, float | None] | None,
) -> Listing | None:
    """Read a list again, and let stations with notified effective heights lack a mast height.

    The result is None if anything else is wrong with the list.
    """
    if getattr(settings, "curves_for", "none") == "none":
        return None
    try:
        listing = _read_list(settings, setting, service_channel_plan, {**(defaults or {}), "height_m": math.nan})
    except InputError:
        return None
    without_height = filter(has_no_height, listing.stations)
    return listing if all(station.effective_heights_m for station in without_height) else None


def _read_list(
    settings: StationListSettings,
    setting: str,
    service_channel_plan: str | None,
    defaults: Mapping[str, float | None] | None,
) -> Listing:
    list_settings = [name for name in (*_MAIN_LIST_SETTINGS, "fill") if settings.differs(name)]
    if list_settings and not _main_list(settings):
        raise InputError(f"`{list_settings[0]}` describes a list of `stations`; give that too.")
    path = getattr(settings, setting)
    if not path:
        return Listing("no list", [])
    channel_plan = settings.channel_plan or service_channel_plan
    if setting == _main_list(settings):
        reading = replace(reading_of(settings), channel_plan=channel_plan, defaults=defaults or {})
        return read_listing(path, setting, reading)
    try:
        reading = Reading(
            ListLayout(settings.encoding),
            channel_plan=channel_plan,
            skip_bad_rows=settings.skip_bad_rows,
            defaults=defaults or {},
            fill=fill_for_other_lists(settings, defaults or {}),
        )
        return read_listing(path, setting, reading)
    except InputError as error:
        if not any(names_setting(error, name) for name in _MAIN_LIST_SETTINGS):
            raise
        raise InputError(
            f"{error}\nIn this study that option describes `{_main_list(settings)}`. Give it to the command 'geoprop "
            f"stations', and let that write a clean list for `{setting}`."
        ) from None


def reading_of(settings: ListReadingSettings) -> Reading:
    """Return the settings for reading a list in the form that the reader takes."""
    layout = ListLayout(settings.encoding, settings.sheet or (), settings.column or (), settings.stations_crs)
    return Reading(
        layout,
        settings.where or (),
        settings.channel_plan,
        settings.skip_bad_rows,
        fill=settings.fill or (),
        keeps_planned=settings.protects_planned_stations,
    )


def fill_for_other_lists(settings: ListReadingSettings, defaults: Mapping[str, float | None]) -> list[str]:
    """Return the part of `fill` for a study's further lists: a height, frequency or power that nothing else gives.

    Other values, such as a network's name or a pattern, would change stations that are complete as they are.
    """
    given = {key for key, value in defaults.items() if value is not None and not math.isnan(value)}
    return [text for text in settings.fill or () if Fill.parse(text).needed not in (None, *given)]


def _main_list(settings: StationListSettings) -> str | None:
    """Return the setting of the list that `where`, `column`, `sheet` and `stations_crs` describe.

    They describe only one list, because lists seldom share their columns.
    """
    return next((name for name in LIST_SETTINGS if getattr(settings, name, None)), None)
