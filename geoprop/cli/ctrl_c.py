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
# The time allowed to undo a write in progress. Then the process is killed, which results and caches survive.
GRACE_S = 0.6

_ending = threading.Lock()


@contextmanager
def ending_at_ctrl_c() -> Iterator[None]:
    """End the process if Ctrl-C is pressed within the block."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield  # The caller handles the signal itself, as a shell does for a job in the background.
        return
    pressed = False

    def interrupt(*_: object) -> None:
        nonlocal pressed
        if not pressed:  # A second press must not interrupt the cleaning up.
            pressed = True
            logging.disable()
            sys.unraisablehook = lambda _: None  # A finalizer would print the interruption and go on.
            raise KeyboardInterrupt

    with _watchdog():
        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            if pressed:  # Libraries turn the interruption into all kinds of errors.
                _end()
            signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def _watchdog() -> Iterator[None]:
    """Run a thread that receives the signal even while the main thread is held up in a library."""
    receiver, sender = socket.socketpair()
    sender.setblocking(False)

    def watch() -> None:
        with receiver:
            while signals := receiver.recv(64):
                if signal.SIGINT in signals:
                    time.sleep(GRACE_S)
                    _end()

    threading.Thread(target=watch, daemon=True).start()
    with sender:
        previous = signal.set_wakeup_fd(sender.fileno())
        try:
            yield
        finally:
            signal.set_wakeup_fd(previous)


def _end() -> NoReturn:
    """End the process at once. Python's own exit would wait for threads that are still compiling or tracing."""
    with _ending:
        with suppress(Exception):
            progress.reporter.close()  # A progress bar hides the cursor.
            print("Interrupted.", file=sys.stderr, flush=True)
        os._exit(INTERRUPTED)
