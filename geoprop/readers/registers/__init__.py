"""Recognise regulators' registers of stations, as they are published. Each publisher has a module.

To add a register:

1. Write a module here with a `Register`, whose docstring explains every field. `acma.py` is a short example::

       def _adapt(row: Row) -> None:
           row.cells.setdefault("system", "fm")

       FM = Register(
           name="the regulator's FM list",
           signature=["Licence No", "Mast (m)"],
           columns={"Site": "name", "N": "lat", "E": "lon", "Mast (m)": "height_m", "F": "frequency_mhz", "P": "erp_w"},
           adapt=_adapt,
           row_filters={"Status": keep_if("Status", lambda row: row.under("Status") == "On air")},
       )

   The column names, with their units, are `geoprop.readers.stations.columns.NAMES`. A station needs a position, a
   height, a frequency or channel, and a power. File types, encodings, separators, title rows, decimal commas and the
   usual notations of angles are handled for every register.
2. Add it to `REGISTERS` below.
3. Only if the format is a text without a header row, write a function that makes a `Sheet` of it, as
   `fcc_query.query_sheet` does, and call that in `sheet_of_text`.
4. Add a test with a few rows to tests/readers/registers, and add the format to the table in docs/registers.md.

The command `geoprop stations` shows which register a file was read as, and how each of its columns was read.
"""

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
    """Return the register whose signature these headings have, or None."""
    keys = {key_of(heading) for heading in headings}
    return next((register for register in REGISTERS if register.fits(keys)), None)


def sheet_of_text(text: str, source: str) -> Sheet | None:
    """Return a text that has no header row as a sheet, under headings that `recognise` knows.

    Return None if the text is in none of these formats.
    """
    return itu.itu_notices_sheet(text, source) or fcc_query.query_sheet(text)
