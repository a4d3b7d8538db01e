"""The columns of a log, and the headings that logs give them."""

from collections.abc import Sequence
from enum import Enum, auto
from functools import cache

from geoprop.readers.tables.headings import Vocabulary, has_words, words_of
from geoprop.readers.tables.position_headings import POSITION, POSITION_FORMS, position_phrase
from geoprop.readers.units import FREQUENCIES_MHZ

FIELD_UNITS = ("dbuvm", "dbuv_m", "db_uv_m")
_FIELDS = (
    *("field", "field_strength", "e", "measured", "measured_field", "measured_field_strength"),
    *("feldstarke", "feldstaerke", "напряженность"),
)
_FIELDS_WITH_UNIT = " ".join(f"{name}_{unit}" for name in _FIELDS for unit in FIELD_UNITS)
SIGNALS = {
    "field_dbuvm": f"field field_strength dbuvm dbuv_m напряженность {_FIELDS_WITH_UNIT}",
    "power_dbm": "received_power_dbm rx_power_dbm rx_dbm rssi rssi_dbm rsl_dbm level_dbm signal_dbm dbm measured_dbm",
    "power_dbw": "received_power_dbw",
    "basic_loss_db": "basic_loss path_loss_db path_loss loss_db lb_db",
    "signal": "level power level_db signal_db value",
}
QUANTITIES = ("field_dbuvm", "power_dbm", "power_dbw", "basic_loss_db")  # the first that a log has is read
FREQUENCIES = ("frequency", *(f"frequency_{unit}" for unit in FREQUENCIES_MHZ))
POWERS = tuple(f"{kind}_{unit}" for kind in ("erp", "eirp") for unit in ("kw", "w", "dbw", "dbm"))
RX_HEIGHTS = ("rx_height_m", "rx_height_ft")
TX_HEIGHTS = ("tx_height_m", "tx_height_ft")
COLUMNS = {
    **POSITION,
    **SIGNALS,
    "name": "id point label",
    "rx_height_m": "rx_height height_m height antenna_height_m",
    "rx_height_ft": "height_ft antenna_height_ft",
    "transmitter": "",
    "tx_lat": "",
    "tx_lon": "",
    **dict.fromkeys((*TX_HEIGHTS, *FREQUENCIES, *POWERS), ""),
    "polarization": "polarisation pol",
    "fix": "",
    **POSITION_FORMS,
}
# These names stand for degrees in a logger's code. Each is read as the column that it maps to.
CODED = {"lat_e7": "lat", "lon_e7": "lon", "lat_nmea": "lat", "lon_nmea": "lon"}
_SHORT = {
    **dict.fromkeys(("latitudei", "latitudee7", "late7"), "lat"),
    **dict.fromkeys(("longitudei", "longitudee7", "lone7", "lnge7"), "lon"),
    **dict.fromkeys(("tlat", "tlatitude", "txlatitude"), "tx_lat"),
    **dict.fromkeys(("tlon", "tlongitude", "txlongitude"), "tx_lon"),
    **dict.fromkeys(("ht", "htx"), "tx_height_m"),
    **dict.fromkeys(("hr", "hrx"), "rx_height_m"),
}
E7_WORDS = {"i", "e7", "latitudei", "latitudee7", "late7", "longitudei", "longitudee7", "lone7", "lnge7"}
_TX = {"tx", "transmitter", "sender", "bts", "bs", "gateway", "gw", "gtw", "cell", "tower", "mast", "base"}
_PLACE = {"site", "station"}  # these mean the transmitter, if other columns give the receiver's position
_RX = {"rx", "receiver", "mobile", "ue", "ms", "gps", "gnss", "position", "measurement"}
_HEIGHT_FILLER_WORDS = {"antenna", "ant", "agl", "m", "ft"}
_RECEIVED = {"rx", "received", "receive", "measured", "signal", "strength", "level", "power", "mean", "avg", "lora"}
_METERS = {"rssi", "rsrp", "rscp"}
_TIMES = {"time", "timestamp", "datetime", "date", "day", "utc", "createdat", "created", "время", "дата"}


class LabelKind(Enum):
    """What the values of a column may identify, so that they separate the signals of one log."""

    TRANSMITTER = auto()
    CHANNEL = auto()
    UNCERTAIN = auto()


_LABEL_FILLER_WORDS = {
    "id",
    "name",
    "no",
    "nr",
    "number",
    "code",
    "addr",
    "address",
    "eui",
    "serving",
    "dl",
    "lte",
    "index",
}
_LABELS = {
    LabelKind.TRANSMITTER: {
        *(_TX - {"base"}),
        *("txid", "btsid", "gatewayid", "gwid", "gwaddr", "gateways", "cellid", "cellname", "cid", "ci", "cgi", "eci"),
        *("ecgi", "nci", "pci", "psc", "bsic", "enb", "enodeb", "gnb", "sector", "bssid", "callsign", "sfn", "tii"),
        *("emetteur", "emisor", "trasmettitore", "nadajnik", "передатчик"),
    },
    LabelKind.CHANNEL: {
        *("channel", "chan", "ch", "kanal", "canal", "канал", "arfcn", "earfcn", "uarfcn", "nrarfcn", "bcch", "band"),
        *("mux", "multiplex", "ensemble", "eid", "pi"),
    },
    LabelKind.UNCERTAIN: {
        *("site", "station", "node", "nodeaddr", "from", "source", "device", "dev", "mac", "ssid", "ap", "beacon"),
        *("operator", "mnc", "plmn", "network", "block", "antenna", "repeater", "anchor", "erp", "eirp"),
    },
}


def vocabulary_of(headings: Sequence[str]) -> Vocabulary:
    """Return the vocabulary for a log's headings.

    "Site" and "station" mean the transmitter only if other headings give the receiver's position.
    """
    owners = [words_of(heading) for heading in headings if heading[:1].isalpha()]
    has_own_position = any(_rx_position(words) == "lat" for words in owners if not words & _PLACE)
    return _vocabulary(has_own_position)


@cache
def _vocabulary(has_own_position: bool) -> Vocabulary:
    tx_words = _TX | _PLACE if has_own_position else _TX
    return Vocabulary(COLUMNS, [lambda words: _of_transmitter(words, tx_words), _rx_position, _other])


def _rx_position(words: set[str]) -> str | None:
    return _short(words, ("lat", "lon")) or position_phrase(words - _RX - {"i", "e7", "nmea"})


def _short(words: set[str], columns: Sequence[str] = ()) -> str | None:
    """Return the column that a heading of one abbreviation names. If `columns` are given, it must be one of them."""
    column = _SHORT.get(next(iter(words))) if len(words) == 1 else None
    return column if not columns or column in columns else None


def _of_transmitter(words: set[str], tx_words: set[str]) -> str | None:
    if not words & tx_words:
        return None
    axis = (position_phrase(words - tx_words) or "").removesuffix("_deg")
    if axis in ("lat", "lon"):
        return f"tx_{axis}"
    if has_words(words - _PLACE, _TX, {"height"}, besides=_HEIGHT_FILLER_WORDS):
        return "tx_height_ft" if "ft" in words else "tx_height_m"
    return None


def _other(words: set[str]) -> str | None:
    """Return the column that a heading's words name, for the quantities other than positions."""
    if has_words(words, _RX - {"gps", "gnss", "position"}, {"height"}, besides=_HEIGHT_FILLER_WORDS):
        return "rx_height_ft" if "ft" in words else "rx_height_m"
    if has_words(words, _METERS, besides=_RECEIVED | {"dbm"}) or has_words(
        words, {"dbm"}, besides=_RECEIVED | {"rxlev"}
    ):
        return "power_dbm"
    if has_words(words, {"path", "basic"}, {"loss"}, besides={"measured", "transmission", "db"}) or words == {
        "pl",
        "db",
    }:
        return "basic_loss_db"
    if has_words(words, {"fix"}, besides={"gps", "gnss", "quality", "status", "type", "valid"}):
        return "fix"
    units = words & FREQUENCIES_MHZ.keys()
    if has_words(
        words - units, {"frequency", "freq", "frequenz"}, besides={"tx", "rx", "dl", "centre", "center", "carrier"}
    ):
        return "_".join(["frequency", *sorted(units)[:1]])
    if len(units) == 1 and words - units <= {"f"}:
        return f"frequency_{units.pop()}"
    return next((name for name in POWERS if words - {"tx", "power"} == words_of(name)), None) or _short(words)


def is_time(heading: str) -> bool:
    words = words_of(heading)
    return bool(words & _TIMES) and not words & {"pct", "percent", "percentage"}


def label_kind(heading: str) -> LabelKind | None:
    """Return what a column with this heading may identify, or None if its heading suggests nothing."""
    words = words_of(heading)
    if has_words(words, {"base"}, {"station"}, besides=_LABEL_FILLER_WORDS):
        return LabelKind.TRANSMITTER
    for kind, indicators in _LABELS.items():
        if has_words(words, indicators, besides=_LABEL_FILLER_WORDS | _PLACE):
            return kind
    # The column may be a transmitter's power, or a frequency, in a form that was not understood.
    if words & {*_TX, "freq", "frequency", "txpower"} and not words & {"distance", "dist"}:
        return LabelKind.UNCERTAIN
    return None
