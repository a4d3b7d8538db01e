"""Ctrl-C ends the command at once, with one line and the exit status 130, whatever it was doing."""

import logging
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from geoprop.runtime import progress

INTERRUPTED = 130
GRACE_S = 0.6  # to undo a write in progress; after that it is a kill, which results and caches are made to survive

_ending = threading.Lock()


@contextmanager
def ending_at_ctrl_c() -> Iterator[None]:
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield  # the caller has its own plan for the signal, as a shell has for a job in the background
        return
    pressed = False

    def interrupt(*_: object) -> None:
        nonlocal pressed
        if not pressed:  # a second press must not break into the undoing
            pressed = True
            logging.disable()
            sys.unraisablehook = lambda _: None  # it may land in a finalizer, which would print it and go on
            raise KeyboardInterrupt

    with _watchdog():
        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            if pressed:  # libraries turn the interruption into all kinds of errors
                _end()
            signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def _watchdog() -> Iterator[None]:
    """A thread that hears of the signal even while the main one is held up in a library."""
    heard, told = socket.socketpair()
    told.setblocking(False)

    def watch() -> None:
        with heard:
            while signals := heard.recv(64):
                if signal.SIGINT in signals:
                    time.sleep(GRACE_S)
                    _end()

    threading.Thread(target=watch, daemon=True).start()
    with told:
        previous = signal.set_wakeup_fd(told.fileno())
        try:
            yield
        finally:
            signal.set_wakeup_fd(previous)


def _end() -> NoReturn:
    """Python's own exit would wait for the threads that are still compiling or tracing."""
    with _ending:
        with suppress(Exception):
            progress.reporter.close()  # a bar hides the cursor
            print("Interrupted.", file=sys.stderr, flush=True)
        os._exit(INTERRUPTED)
