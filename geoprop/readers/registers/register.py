"""The description of one publisher's format, and helpers for writing one."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from geoprop.readers.sheets.sheet import POINT_COLUMNS
from geoprop.readers.tables.headings import GEOMETRY, LISTED, Meaning
from geoprop.readers.tables.table import Row
from geoprop.readers.units import simplified
from geoprop.runtime.notices import Notice

RowFilter = Callable[[Sequence[Row]], dict[Row, str]]  # returns the rows to leave out, each with its reason


@dataclass(frozen=True)
class Register:
    """One format in which a regulator publishes its stations. The package's docstring says how to add one.

    Headings are compared without their case, spaces and punctuation.

    Attributes
    ----------
    name
        The format as messages name it. It completes "list.csv was read as ...".
    signature
        Headings that, together, only this format has.
    columns
        The publisher's headings, each with the column of a station list that it holds, such as "height_m". Of two
        headings for one column, the first wins. None marks a heading that must not be read although it looks like one
        of geoprop's names. Other headings are not read, unless they are exactly geoprop's names.
    adapt
        A function that rewrites one row into geoprop's conventions, before any cell is parsed. It changes `row.cells`,
        which has the filled cells by column name. `row.under(heading)` returns the text under any heading.
    by_azimuth
        What the columns headed 0, 10 ... 350 hold, if there are any: one of `stations.columns.SERIES_COLUMNS`.
    row_filters
        Filters that leave out rows, such as stations that are not on the air. `keep_if` makes the usual kind. Each
        stands under a heading, and is skipped if the file lacks that heading or the user's `where` names it.
    non_transmitter
        A function that says what a row is if it describes no transmitter, and returns None for other rows. Such rows
        are always left out, with a remark.
    consulted
        The other headings that the functions here read, each with what it is used for. The user is shown this.
    channel_plan
        The plan of the format's channel numbers, such as "us" or "europe". It overrules the user's.
    ragged
        Whether rows may be longer than the header.
    other_datum_warning
        A function that returns a warning for a row that is not in WGS 84, and None for other rows. Its text is a clause
        without a full stop. If the user gives `stations_crs`, that converts only those rows, and there is no warning.
    name_rows
        A function that may change the names in the chosen rows, where a name depends on the other rows.
    with_planned
        The description to use instead if a study also protects stations that are not yet on the air.
    """

    name: str
    signature: Sequence[str]
    columns: Mapping[str, str | None]
    adapt: Callable[[Row], None] = lambda _: None
    by_azimuth: str = "attenuations_db"
    row_filters: Mapping[str, RowFilter] = field(default_factory=dict)
    non_transmitter: Callable[[Row], str | None] = lambda _: None
    consulted: Mapping[str, str] = field(default_factory=dict)
    channel_plan: str | None = None
    ragged: bool = False
    other_datum_warning: Callable[[Row], Notice | None] | None = None
    name_rows: Callable[[Sequence[Row]], None] = lambda _: None
    with_planned: "Register | None" = None

    def fits(self, keys: Collection[str]) -> bool:
        """Return whether a header has the whole signature. `keys` has the `key_of` of each of its headings."""
        return all(key_of(heading) in keys for heading in self.signature)

    def knows(self, heading: str) -> bool:
        """Return whether a heading is one of this register's `columns`."""
        return key_of(heading) in self._meanings

    def meaning(self, heading: str, our_names: Collection[str]) -> Meaning | None:
        """Return what a heading means in this register. A column that a user added under one of `our_names` wins."""
        if heading in POINT_COLUMNS:
            return Meaning(heading[-3:], GEOMETRY)
        if self.knows(heading):
            return self._meanings[key_of(heading)]
        return Meaning(simplified(heading), LISTED) if simplified(heading) in our_names else None

    @cached_property
    def _meanings(self) -> dict[str, Meaning | None]:
        return {
            key_of(heading): Meaning(column, rank) if column else None
            for rank, (heading, column) in enumerate(self.columns.items(), start=LISTED + 1)
        }


def key_of(heading: str) -> str:
    """Return a heading without case, spaces and punctuation, which publishers do not keep the same."""
    return simplified(heading).replace("_", "")


def keep_if(heading: str, keeps: Callable[[Row], bool]) -> RowFilter:
    """Return a filter that leaves out the rows that `keeps` rejects. The reason is their text under `heading`."""
    return lambda rows: {row: f"{heading} is {row.under(heading) or 'empty'}" for row in rows if not keeps(row)}


def name_network(row: Row, identity: str) -> None:
    """Put a row into the single-frequency network of its multiplex, `identity`, on its block or channel.

    Nothing changes if the list names its networks itself.
    """
    if identity and not row.table.first_filled("sfn"):
        row.cells["sfn"] = f"{identity} {row.text('channel') or row.text('frequency_mhz')}"
