"""Running tasks on a dask.distributed cluster."""

from __future__ import annotations

import logging
import os
import signal
import sys
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Generic, TypeVar

from geoprop.engine.scene import Scene
from geoprop.engine.tasks import Item, Outcome, Shared, Task, in_order
from geoprop.errors import InputError
from geoprop.runtime.fingerprints import code_digest, describe_code
from geoprop.runtime.interrupts import in_background, result_of
from geoprop.version import __version__

if TYPE_CHECKING:
    from distributed import Client, Future, LocalCluster

Value = TypeVar("Value")

CONNECT_TIMEOUT_S = 5
LOCAL_START_TIMEOUT_S = 60
REPLY_TIMEOUT_S = 30
NO_WORKER_TIMEOUT_S = 60
POLL_S = 1


class DaskRunner:
    """A `Runner` that sends its tasks to a Dask scheduler."""

    def __init__(self, client: Client, scene: Scene, address: str) -> None:
        self._client = client
        self._address = address
        self._scene = self._share(scene)

    def map(self, task: Task[Shared, Item, Outcome], shared: Shared, items: Iterable[Item]) -> Iterator[Outcome]:
        common = self._share(shared)

        def submit(item: Item) -> Future:
            with _talking_to(self._client, self._address):
                return self._client.submit(_run, task, self._scene, common, _Sealed(item), pure=False)

        return in_order(submit, items, max(self._threads(), 4), self._wait)

    def _share(self, value: object) -> Future:
        """Send a value to the cluster once, for all tasks to use.

        It goes as a task, not as scattered data, so that the scheduler can make it again if its worker dies.
        """
        with _talking_to(self._client, self._address):
            return self._client.submit(_unseal, _Sealed(value), pure=False)

    def _threads(self) -> int:
        with _talking_to(self._client, self._address):
            return sum(self._client.nthreads(callback_timeout=REPLY_TIMEOUT_S).values())

    def _wait(self, future: Future[Outcome]) -> Outcome:
        """Return a task's result, or raise an error that says what became of the cluster."""
        from distributed import KilledWorker

        last_seen = time.monotonic()
        while time.monotonic() - last_seen < NO_WORKER_TIMEOUT_S:
            try:
                return future.result(timeout=REPLY_TIMEOUT_S if future.done() else POLL_S)
            except KilledWorker:
                raise ConnectionError(
                    "Several workers died on the same tile, most often for lack of memory. Give them more, or give a "
                    "smaller `memory_mb`, and run again to resume."
                ) from None
            except TimeoutError:
                if future.status == "error":  # The task raised the TimeoutError, or has just failed.
                    return future.result()
                if self._threads():
                    last_seen = time.monotonic()
            except Exception:
                if future.status == "error":
                    raise
                raise _lost(self._address) from None
        raise ConnectionError(f"The cluster has had no worker for {NO_WORKER_TIMEOUT_S} s. Run again to resume.")


class _Sealed(Generic[Value]):
    """A wrapper that hides a value from Dask, which would search a tuple, list or dataclass and rebuild it."""

    def __init__(self, value: Value) -> None:
        self.value = value


def _unseal(sealed: _Sealed[Value]) -> Value:
    return sealed.value


def _run(task: Task[Shared, Item, Outcome], scene: Scene, shared: Shared, item: _Sealed[Item]) -> Outcome:
    return task(scene, shared, item.value)


@contextmanager
def _talking_to(client: Client, address: str) -> Iterator[None]:
    """Raise one ConnectionError if the scheduler is lost.

    Dask reports a lost scheduler by errors of many kinds, a bare Exception among them.
    """
    try:
        yield
    except Exception as error:
        if client.status == "running" and not isinstance(error, OSError | CancelledError):
            raise
        raise _lost(address) from None


def _lost(address: str) -> ConnectionError:
    return ConnectionError(
        f"The Dask scheduler at {address} has stopped answering. Start it again, and run again to resume."
    )


@contextmanager
def open_cluster(scene: Scene, threads: int | None, workers: int | None, scheduler: str | None) -> Iterator[DaskRunner]:
    """Connect to `scheduler`, or else start a local cluster of `workers`, for the duration of the block."""
    try:
        import distributed  # noqa: F401
    except ImportError:
        raise InputError(
            '`workers` and `scheduler` need Dask, which comes with the extra "cluster": pip install ".[cluster]".'
        ) from None
    with ExitStack() as stack:
        stack.enter_context(_without_dask_logs())
        address = scheduler or stack.enter_context(_start_local_cluster(workers, threads)).scheduler_address
        client = _connect(address, CONNECT_TIMEOUT_S if scheduler else LOCAL_START_TIMEOUT_S)
        stack.callback(_disconnect, client)
        if scheduler:
            with _talking_to(client, address):
                result_of(in_background(lambda: _check_workers(client, address, scene)), NO_WORKER_TIMEOUT_S)
        yield DaskRunner(client, scene, address)


@contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Silence Dask, which logs a traceback for each broken connection. This module raises what matters."""
    with ExitStack() as stack:
        for name in ("distributed", "distributed.client", "tornado.application", "asyncio"):
            logger = logging.getLogger(name)
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield


def _start_local_cluster(workers: int | None, threads: int | None) -> LocalCluster:
    from distributed import LocalCluster

    def start() -> LocalCluster:
        _shield_children()
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=threads or 1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # Otherwise its status pages take port 8787.
            memory_limit=0,  # geoprop keeps to its own budget.
            silence_logs=logging.CRITICAL,
        )

    return result_of(in_background(start))


def _shield_children() -> None:
    """Keep Ctrl-C from the local workers, each of which would print a traceback. They end with this process.

    Threads and processes inherit the blocked signal from the thread that starts them.
    """
    if os.name != "posix":
        return
    from multiprocessing import resource_tracker

    # Starting the tracker unblocks the signal, so it goes first. It need not warn as it tidies up after Ctrl-C.
    sys.warnoptions.append("ignore")  # The tracker's process gets this as its option -W.
    resource_tracker.ensure_running()
    sys.warnoptions.pop()
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


def _connect(address: str, timeout_s: float) -> Client:
    from distributed import Client

    connecting = in_background(lambda: Client(address, timeout=timeout_s, set_as_default=False))
    try:
        return result_of(connecting, 2 * timeout_s)  # Dask would wait for ever on a server that stays silent.
    except Exception as error:  # Another program at that address may answer anything.
        raise InputError(
            f"No Dask scheduler answers at {address} ({str(error) or 'no reply'}). Start one with "
            "'dask scheduler', and give `scheduler` the address that it prints."
        ) from None


def _disconnect(client: Client) -> None:
    with suppress(Exception):  # A dead scheduler must not hide an earlier error, or lose a finished result.
        client.close(timeout=CONNECT_TIMEOUT_S)


def _check_workers(client: Client, scheduler: str, scene: Scene) -> None:
    """Refuse a cluster that has no workers, or whose workers run other code or cannot see the terrain."""
    try:
        client.wait_for_workers(1, timeout=2 * CONNECT_TIMEOUT_S)
    except TimeoutError:
        raise InputError(
            f"The scheduler at {scheduler} has no workers. Start some with 'dask worker {scheduler}'."
        ) from None
    layers = scene.terrain.layers if scene.terrain else []
    paths = sorted({str(placed.file.source) for layer in layers for placed in layer.files})

    # This function is nested, so that it is sent whole, even to a worker that has no geoprop.
    def inspect() -> tuple[str | None, str | None, list[str]]:
        from importlib import import_module, util
        from pathlib import Path

        package = import_module("geoprop") if util.find_spec("geoprop") else None
        digest = package._code_digest() if package and hasattr(package, "_code_digest") else None
        return getattr(package, "__version__", None), digest, [path for path in paths if not Path(path).exists()]

    for worker, answer in client.run(inspect, on_error="ignore").items():
        version, digest, missing = answer
        if version is None:
            raise InputError(f"The worker {worker} has no geoprop. Install geoprop {__version__} on it.")
        if digest != code_digest():
            raise InputError(
                f"The worker {worker} runs other code than this machine: it has {describe_code(version, digest)}, and "
                f"this machine has {describe_code(__version__, code_digest())}. Install the same geoprop on both, "
                "and restart the worker."
            )
        if missing:
            raise InputError(
                f"The worker {worker} cannot see {missing[0]}. Every worker needs the terrain at the same path."
            )
