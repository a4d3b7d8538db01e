"""The criteria by which GE84 and GE06 protect each station, and the trigger field for coordination."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from geoprop.errors import InputError, listed
from geoprop.export.formats.itu_notices import system_of
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.notices import MOST_NAMES, Notice
from geoprop.service.criteria import Criteria
from geoprop.studies.common.settings.reception import ServiceSettings
from geoprop.studies.common.setup.criteria import set_up_criteria
from geoprop.studies.common.setup.station_checks import warn_of_other_systems
from geoprop.studies.coordinate.settings import CoordinateSettings

BANDS_MHZ = {"ge84": [(87.5, 108.0)], "ge06": [(174.0, 240.0), (470.0, 862.0)]}
_TRIGGER_BANDS_MHZ = ((174, 230), (470, 582), (582, 718), (718, 862))
_GE06_TRIGGERS_DBUVM = {"dvb-t": (17, 21, 23, 25), "dab": (12,), "tv": (10, 18, 20, 22)}
_SOUND_RISE_DB = 0.5
_TELEVISION_RISE_DB = 0.3


@dataclass
class ServiceCriteria:
    """The criteria of each kind of station: FM, DAB or television.

    The settings apply to stations of the same kind as the first proposed one. Other kinds have their default service.
    """

    settings: CoordinateSettings
    proposed_kind: str
    by_name: dict[tuple[str, bool], Criteria] = field(default_factory=dict)

    def of(self, station: Station) -> Criteria:
        """Return the criteria by which a station is protected."""
        is_proposed_kind = _kind(station) == self.proposed_kind
        default_name = "dvb-t2" if station.system == "dvb-t2" else _kind(station)
        name = (self.settings.service if is_proposed_kind else None) or default_name
        if (name, is_proposed_kind) not in self.by_name:
            settings = self.settings if is_proposed_kind else ServiceSettings.parse({})
            self.by_name[name, is_proposed_kind] = set_up_criteria(settings.changed(service=name))
        return self.by_name[name, is_proposed_kind]

    def allowed_rise_db(self, station: Station) -> float:
        """Return the rise in a station's usable field that draws no objection."""
        if self.settings.allowed_rise_db is not None:
            return self.settings.allowed_rise_db
        return _TELEVISION_RISE_DB if _kind(station) == "dvb-t" else _SOUND_RISE_DB

    def warn_of_assumed_systems(self, judged: Sequence[Station]) -> None:
        """Warn of stations that are judged by a service which may not be their own."""
        for criteria in self.by_name.values():
            warn_of_other_systems(criteria, [station for station in judged if self.of(station) is criteria])
        if self.settings.procedure == "ge84":
            return
        unstated = [station.name for station in judged if station.system in (None, "tv") and _kind(station) == "dvb-t"]
        if unstated and not self.settings.service:
            journal.warn(
                Notice(
                    "protected-as-dvb-t",
                    f"These stations were protected as DVB-T for roof antennas: {listed(unstated)}.",
                    remedy="If they are not, give their system in the list, or a `service`.",
                    values={"stations": unstated[:MOST_NAMES], "station_count": len(unstated)},
                )
            )


def set_up_service_criteria(settings: CoordinateSettings, proposed: Sequence[Station]) -> ServiceCriteria:
    """Check that the proposed stations are in the procedure's bands, and return the source of criteria."""
    for station in proposed:
        if not is_in_band(settings.procedure, station):
            spans = " and ".join(f"{low:g} to {high:g}" for low, high in BANDS_MHZ[settings.procedure])
            fitting = [name for name in BANDS_MHZ if is_in_band(name, station)]
            advice = f"Use `procedure` {fitting[0]}." if fitting else "The study 'interference' takes any frequency."
            raise InputError(
                f"Station {station.name!r} is at {station.frequency_mhz:g} MHz, but `procedure` {settings.procedure} "
                f"is for {spans} MHz. {advice}"
            )
    return ServiceCriteria(settings, _kind(proposed[0]))


def is_in_band(procedure: str, station: Station) -> bool:
    return any(low_mhz <= station.frequency_mhz <= high_mhz for low_mhz, high_mhz in BANDS_MHZ[procedure])


def trigger_dbuvm(settings: CoordinateSettings, station: Station) -> float:
    """Return the field, at 1 % of time, of a station's coordination contour: the given one, or GE06's."""
    if settings.trigger_dbuvm is not None:
        return settings.trigger_dbuvm
    system = system_of(station)
    if system == "tv":
        journal.warn(
            Notice(
                "analogue-trigger-assumed",
                f"Station {station.name!r} has the trigger of analogue television.",
                remedy="If it is digital, give its system.",
                values={"station": station.name},
            )
        )
    for (low_mhz, high_mhz), level_dbuvm in zip(_TRIGGER_BANDS_MHZ, _GE06_TRIGGERS_DBUVM.get(system, ()), strict=False):
        if low_mhz <= station.frequency_mhz <= high_mhz:
            return float(level_dbuvm)
    raise InputError(
        f"GE06 has no trigger for {system} at {station.frequency_mhz:g} MHz, as station {station.name!r} is; give "
        "`trigger_dbuvm`."
    )


def _kind(station: Station) -> str:
    """Return "fm", "dab" or "dvb-t". The last is used for all television."""
    if is_in_band("ge84", station):
        return "fm"
    return "dab" if system_of(station) == "dab" else "dvb-t"
