"""Reports of a study's progress. The command line replaces `reporter` with one that draws a bar."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")

# The steps that save a result. A progress bar shows them, but a log leaves them out.
WRITING_RASTERS = "Writing rasters"
WRITING_VECTORS = "Writing vectors"


class Reporter:
    """The default reporter, which prints announcements and ignores progress."""

    def announce(self, message: str) -> None:
        print(message, file=sys.stderr, flush=True)

    def advance(self, step: str, done: int, total: int) -> None:
        pass

    def close(self) -> None:
        pass


reporter = Reporter()


def track(items: Iterable[Item], step: str, total: int) -> Iterator[Item]:
    """Yield the items, and report each as progress of the named step."""
    reporter.advance(step, 0, total)
    for done, item in enumerate(items, start=1):
        reporter.advance(step, done, total)
        yield item
