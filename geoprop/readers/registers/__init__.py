"""Regulators' registers, as they are published: a module for each publisher."""

from collections.abc import Sequence

from geoprop.readers.registers import acma, fcc_lists, fcc_query, fmlist, ised, itu, ofcom, uke
from geoprop.readers.registers.register import Register, key_of
from geoprop.readers.sheets.sheet import Sheet

# The first register whose signature fits a header is used.
REGISTERS = (
    itu.ITU_NOTICES,
    ofcom.DAB,
    ofcom.VHF,
    uke.FM,
    uke.DIGITAL,
    acma.TRANSMITTERS,
    fmlist.DAB,
    ised.FM,
    fcc_query.QUERY,
    fcc_lists.TVSTUDY,
    fcc_lists.AUCTION,
    fcc_lists.BASELINE,
    fcc_lists.WHITE_SPACE,
)


def recognise(headings: Sequence[str]) -> Register | None:
    keys = {key_of(heading) for heading in headings}
    return next((register for register in REGISTERS if register.fits(keys)), None)


def sheet_of_text(text: str, source: str) -> Sheet | None:
    """For the formats that have no header row: their fields, under headings that `recognise` knows."""
    return itu.itu_notices_sheet(text, source) or fcc_query.query_sheet(text)
