"""What geoprop needs to know of one publisher's format."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from geoprop.readers.sheets.sheet import POINT_COLUMNS
from geoprop.readers.tables.headings import GEOMETRY, LISTED, Meaning
from geoprop.readers.tables.table import Row
from geoprop.readers.units import simplified
from geoprop.runtime.notices import Notice

RowFilter = Callable[[Sequence[Row]], dict[Row, str]]  # the rows to leave out, and why


@dataclass(frozen=True)
class Register:
    name: str
    signature: Sequence[str]  # headings that together only this format has
    # Its headings, and our names for them; None for one that only looks like ours. The first for a name wins.
    columns: Mapping[str, str | None]
    adapt: Callable[[Row], None] = lambda _: None  # rewrites a row's cells into our conventions
    by_azimuth: str = "attenuations_db"  # what its columns 0, 10 … 350 hold
    row_filters: Mapping[str, RowFilter] = field(
        default_factory=dict
    )  # each under the heading on which `where` overrules it
    consulted: Mapping[str, str] = field(default_factory=dict)  # the other headings that `adapt` reads, and what for
    channel_plan: str | None = None
    ragged: bool = False  # rows may be longer than the header
    other_datum_warning: Callable[[Row], Notice | None] | None = None  # what to say of a row that is not in WGS 84

    def fits(self, keys: Collection[str]) -> bool:
        """`keys` are those of a row's headings."""
        return all(key_of(heading) in keys for heading in self.signature)

    def knows(self, heading: str) -> bool:
        return key_of(heading) in self._meanings

    def meaning(self, heading: str, our_names: Collection[str]) -> Meaning | None:
        """A user may add columns under our own names, which then win."""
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
    """Publishers are not steady in their spaces."""
    return simplified(heading).replace("_", "")


def keep_if(heading: str, keeps: Callable[[Row], bool]) -> RowFilter:
    """Leaves out the other rows, with what they have under the heading as the reason."""
    return lambda rows: {row: f"{heading} is {row.under(heading) or 'empty'}" for row in rows if not keeps(row)}


def name_network(row: Row, identity: str) -> None:
    """One multiplex on one block or channel is one single-frequency network."""
    if identity and not row.table.first_filled("sfn"):
        row.cells["sfn"] = f"{identity} {row.text('channel') or row.text('frequency_mhz')}"
