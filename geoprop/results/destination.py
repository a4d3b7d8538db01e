"""Early checks that refuse a study whose result could not be saved. Saving checks again, in full."""

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from geoprop.export.storage.manifest import COPIES
from geoprop.export.storage.ownership import Destination
from geoprop.export.storage.staging import check_destination

_destination: ContextVar[Destination | None] = ContextVar("destination", default=None)


@contextmanager
def saving_to(folder: Path, overwrite: bool) -> Iterator[None]:
    """Declare that the study run inside this block will be saved to `folder`."""
    token = _destination.set(check_destination(folder, overwrite))
    try:
        yield
    finally:
        _destination.reset(token)


def refuse_clashes(files: Collection[str]) -> None:
    """Refuse the study now if saving these files would replace any of the user's own."""
    if destination := _destination.get():
        destination.refuse_clashes(files)


def check_input(file: Path, setting: str, copied: bool) -> None:
    """Refuse the study if saving it would destroy this input, or if the input's copy could not be written.

    This is called as soon as the file is read.
    """
    destination = _destination.get()
    if destination is None:
        return
    destination.refuse_input(file, setting, copied)
    if copied and destination.holds_result:
        destination.refuse_clashes(destination.copies_of(os.path.normpath(file)))
    if copied and not destination.holds_result:
        destination.refuse_clashes([COPIES])
