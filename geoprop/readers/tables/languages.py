"""Translate headings word by word from French, German, Spanish, Italian, Polish and related languages."""

import re

from geoprop.readers.tables.notations import without_notation

# The foreign words are spelt as `simplified` returns them. The longest matching phrase wins.
_WORDS = {
    "site": "nombre nome nazwa naam standort emplazamiento sito postazione lokalizacja sender emetteur stacja "
    "estacion stazione nazwa_stacji nom_du_site standortname sendername",
    "latitude": "latitud latitudine breite breitengrad szerokosc",
    "longitude": "longitud longitudine lange laenge langengrad laengengrad długosc dlugosc",
    "lat lon": "coordinates coords koordinaten coordonnees coordenadas coordinate wspołrzedne wspolrzedne",
    "frequency": "frequenz sendefrequenz frequence frecuencia frequenza czestotliwosc frequencia frequentie frekvens",
    "channel": "kanal canal canale kanał kanaal blok bloc bloque blocco",
    "height": "hohe hoehe hauteur altura altezza wysokosc hoogte",
    "antenna": "antenne antena anteny",
    "antenna height": "antennenhohe antennenhoehe antennehoogte",
    "site elevation": "standorthohe standorthoehe gelandehohe gelaendehoehe cota quota altitud altitudine "
    "wysokosc_terenu altitude_du_site altitude_sol",
    "agl": "uber_grund ueber_grund u_grund u_g sol au_dessus_du_sol sobre_el_suelo suolo sls npt",
    "asl": "uber_nn u_nn uber_nhn u_nhn nn nhn u_m ngf snm msnm slm npm",
    "erp": "par pra",
    "eirp": "pire",
    "power": "leistung strahlungsleistung puissance potencia potenza moc",
    "polarization": "polarizacion polarizzazione polaryzacja polarisatie polarizacao",
    "azimuth": "azimut azymut acimut azimute",
    "": "de d l la del della dell dal di du der en geografische geographische geogr geograficzna zawieszenia",
}
_ENGLISH = {foreign: english for english, words in _WORDS.items() for foreign in words.split()}
_FOREIGN = re.compile(rf"(?<![^_])({'|'.join(sorted(_ENGLISH, key=len, reverse=True))})(?![^_])")


def english_words(heading: str) -> list[str]:
    """Return the words of a heading, with the known foreign ones in English."""
    return _FOREIGN.sub(lambda match: _ENGLISH[match[1]], without_notation(heading)).replace("_", " ").split()


def in_english(heading: str) -> str:
    """Translate a heading, or return "" if the translation could mislead.

    A height that does not say what it belongs to is often the ground's, and "antenna" alone is often its type.
    """
    words = english_words(heading)
    if "height" in words and {"antenna", "agl"}.isdisjoint(words):
        if "site" not in words:
            return ""
        words[words.index("height")] = "elevation"
    return "" if words == ["antenna"] else " ".join(words)
