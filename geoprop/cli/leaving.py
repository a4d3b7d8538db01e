"""Ending the process without taking every module apart, which would be a tenth of a short run."""

import atexit
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def leaving_quickly() -> Iterator[None]:
    """If the command succeeds: after its threads have ended, and the exit handlers that it registered have run."""
    succeeded = False

    def leave() -> None:
        if succeeded and not sys.gettrace():
            with suppress(OSError, ValueError):  # Python's own exit reports output that could not be written
                sys.stdout.flush()
                sys.stderr.flush()
                os._exit(0)

    atexit.register(leave)
    try:
        yield
    except SystemExit as ending:
        succeeded = not ending.code
        raise
