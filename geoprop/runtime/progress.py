"""Telling whoever waits how far a study has come. The command line replaces the reporter with a bar."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")


class Reporter:
    def announce(self, message: str) -> None:
        print(message, file=sys.stderr, flush=True)

    def advance(self, stage: str, done: int, total: int) -> None:
        pass

    def close(self) -> None:
        pass


reporter = Reporter()


def track(items: Iterable[Item], stage: str, total: int) -> Iterator[Item]:
    reporter.advance(stage, 0, total)
    for done, item in enumerate(items, start=1):
        reporter.advance(stage, done, total)
        yield item
