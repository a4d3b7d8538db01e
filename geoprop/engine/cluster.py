"""The same tasks on dask.distributed."""

import logging
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from geoprop.engine.runners import Task, in_order
from geoprop.engine.scene import Scene
from geoprop.errors import InputError
from geoprop.version import __version__

CONNECT_TIMEOUT_S = 5
NO_WORKER_TIMEOUT_S = 60


class DaskRunner:
    def __init__(self, client: Any, scene: Scene) -> None:
        self._client = client
        self._scene = self._share(scene)

    def map(self, task: Task, shared: Any, items: Iterable[Any]) -> Iterator[Any]:
        common = self._share(shared)

        def submit(item: Any) -> Any:
            return self._client.submit(_run, task, self._scene, common, _Sealed(item), pure=False)

        yield from in_order(submit, items, 8 * max(sum(self._client.nthreads().values()), 4), self._wait)

    def _share(self, value: Any) -> Any:
        """As a task, not as scattered data: the scheduler can then make it again if its worker dies."""
        return self._client.submit(_unseal, _Sealed(value), pure=False)

    def _wait(self, future: Any) -> Any:
        last_seen = time.monotonic()
        while True:
            try:
                return future.result(timeout=5)
            except TimeoutError:
                if self._client.nthreads():
                    last_seen = time.monotonic()
                elif time.monotonic() - last_seen > NO_WORKER_TIMEOUT_S:
                    raise ConnectionError(
                        f"The cluster has had no worker for {NO_WORKER_TIMEOUT_S} s. Run again to resume."
                    ) from None


class _Sealed:
    """Dask looks into tuples, lists and dataclasses for tasks, and rebuilds them; it leaves this alone."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _unseal(sealed: _Sealed) -> Any:
    return sealed.value


def _run(task: Task, scene: Scene, shared: Any, item: _Sealed) -> Any:
    return task(scene, shared, item.value)


@contextmanager
def open_cluster(scene: Scene, threads: int | None, workers: int | None, scheduler: str | None) -> Iterator[DaskRunner]:
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise InputError(
            '`workers` and `scheduler` need Dask, which comes with the extra "cluster": pip install ".[cluster]".'
        ) from None
    with ExitStack() as stack:
        address: Any = scheduler
        if scheduler is None:
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=threads or 1,
                host="127.0.0.1",
                dashboard_address=None,
                memory_limit=0,  # geoprop keeps to its own budget
                silence_logs=logging.CRITICAL,
            )
            address = stack.enter_context(cluster)
        try:
            client = stack.enter_context(
                Client(address, timeout=CONNECT_TIMEOUT_S if scheduler else 60, set_as_default=False)
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {scheduler} ({error}). Start one with 'dask scheduler', and give "
                "`scheduler` "
                "the address that it prints."
            ) from None
        if scheduler:
            _check_workers(client, scheduler, scene)
        yield DaskRunner(client, scene)


def _check_workers(client: Any, scheduler: str, scene: Scene) -> None:
    try:
        client.wait_for_workers(1, timeout=2 * CONNECT_TIMEOUT_S)
    except TimeoutError:
        raise InputError(
            f"The scheduler at {scheduler} has no workers. Start some with 'dask worker {scheduler}'."
        ) from None
    layers = scene.terrain.layers if scene.terrain else []
    paths = sorted({str(placed.file.source) for layer in layers for placed in layer.files})

    def inspect() -> tuple[str | None, list[str]]:  # nested, so that it is sent whole to workers without geoprop
        from importlib import import_module, util
        from pathlib import Path

        version = import_module("geoprop").__version__ if util.find_spec("geoprop") else None
        return version, [path for path in paths if not Path(path).exists()]

    for worker, answer in client.run(inspect, on_error="ignore").items():
        version, missing = answer
        if version != __version__:
            raise InputError(
                f"The worker {worker} has {f'geoprop {version}' if version else 'no geoprop'}; install "
                f"{__version__} on it."
            )
        if missing:
            raise InputError(
                f"The worker {worker} cannot see {missing[0]}. Every worker needs the terrain at the same path."
            )
