"""The record of what a run has to tell its user, and of the files that it reads.

Any code may write here, and the study in progress collects it. Messages put the names of settings in backticks, and
`wording` rewrites those names for each kind of reader.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field
from pathlib import Path
from typing import ParamSpec, TypeVar

from geoprop.errors import GeopropWarning
from geoprop.runtime.notices import Notice

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


@dataclass
class Journal:
    """The messages of one run. Each is kept once, in the order in which it was first written."""

    warnings: list[Notice] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    credits: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)


_current: ContextVar[Journal | None] = ContextVar("journal", default=None)
_watchers: ContextVar[tuple[Callable[[Path, str], Path], ...]] = ContextVar("watchers", default=())


@contextmanager
def recording() -> Iterator[Journal]:
    """Collect the messages of a block in a new journal. They do not reach the journal of an outer block."""
    journal = Journal()
    token = _current.set(journal)
    try:
        yield journal
    finally:
        _current.reset(token)


def warn(*notices: Notice) -> None:
    """Record things that the user should act on. Outside a study, each becomes a Python warning at once."""
    journal = _current.get()
    if journal is None:
        raise_warnings(notices)
        return
    for notice in notices:
        if notice not in journal.warnings:
            journal.warnings.append(notice)


def raise_warnings(notices: Iterable[Notice], stacklevel: int = 2) -> None:
    """Issue each notice as a Python warning. `stacklevel` counts from this function's caller."""
    for notice in notices:
        warning = GeopropWarning(notice.message)
        warning.code = notice.code
        warnings.warn(warning, stacklevel=stacklevel + 1)


def remark(message: str) -> None:
    """Record a routine fact for the summary."""
    journal = _current.get()
    if journal is not None and message not in journal.remarks:
        journal.remarks.append(message)


def assume(sentence: str) -> None:
    """Record an assumption that must stand beside the answer, although the user need not act on it."""
    journal = _current.get()
    if journal is not None and sentence not in journal.assumptions:
        journal.assumptions.append(sentence)


def credit(attribution: str) -> None:
    """Record an attribution that a licence asks for. It is a remark, and also goes into each map file."""
    remark(attribution)
    journal = _current.get()
    if journal is not None and attribution not in journal.credits:
        journal.credits.append(attribution)


def read(path: str | Path, setting: str) -> Path:
    """Record that a user's file is about to be read, and return the path to open.

    When a result is run again, the path may be that of the result's own copy of the file.
    """
    file = Path(path)
    for watcher in _watchers.get():
        file = watcher(file, setting)
    return file


@contextmanager
def watching(watcher: Callable[[Path, str], Path]) -> Iterator[None]:
    """Pass every file that is read through `watcher`, after any watchers of outer blocks."""
    token = _watchers.set((*_watchers.get(), watcher))
    try:
        yield
    finally:
        _watchers.reset(token)


def shared_with_threads(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Wrap `function` so that it writes to the caller's journal, whichever thread runs it."""
    context = copy_context()

    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        return context.copy().run(function, *arguments, **keywords)

    return call
