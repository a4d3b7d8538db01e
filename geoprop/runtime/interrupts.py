"""Run long native calls on other threads, so that Ctrl-C acts at once.

Python handles Ctrl-C only between its own steps, and one call into LLVM or HiGHS can take a long time.
"""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import ParamSpec, TypeVar

from geoprop.runtime import journal

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

POLL_S = 0.2  # On Windows, Ctrl-C does not break a wait for a lock, so each wait is short.


def result_of(future: Future[Returned], timeout_s: float = math.inf) -> Returned:
    """Wait for a future's result in a way that Ctrl-C can interrupt."""
    deadline = time.monotonic() + timeout_s
    while not future.done() and time.monotonic() < deadline:
        wait([future], POLL_S)
    return future.result(0)


def in_background(function: Callable[[], Returned]) -> Future[Returned]:
    """Start `function` on a new thread. Unlike an executor's thread, it does not delay the process's exit."""
    future: Future[Returned] = Future()

    def work() -> None:
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=journal.shared_with_threads(work), daemon=True).start()
    return future


def interruptible(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Wrap `function` so that it runs on its own thread, while the caller waits where Ctrl-C reaches it.

    An interrupted call runs on to its end and its result is dropped, so
    it must release the GIL and leave nothing half done.
    """

    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        if threading.current_thread() is not threading.main_thread():  # Signals reach only the main thread.
            return function(*arguments, **keywords)
        return result_of(in_background(lambda: function(*arguments, **keywords)))

    return call
