"""Running tasks: on this process's threads, or on a Dask cluster. Results come back in the order asked."""

import os
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager

from geoprop.engine.cluster import open_cluster
from geoprop.engine.scene import Scene
from geoprop.engine.tasks import Item, Outcome, Runner, Shared, Task, in_order
from geoprop.runtime.interrupts import result_of

__all__ = ["Runner", "available_threads", "open_runner"]


def available_threads() -> int:
    """Return NUMBA_NUM_THREADS if it is set, and otherwise the number of cores that this process may use."""
    chosen = os.environ.get("NUMBA_NUM_THREADS", "").strip()
    if chosen.isdecimal() and int(chosen):
        return int(chosen)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class ThreadRunner:
    """A `Runner` that uses this process's threads."""

    def __init__(self, scene: Scene, pool: ThreadPoolExecutor, threads: int) -> None:
        self._scene = scene
        self._pool = pool
        self._threads = threads

    def map(self, task: Task[Shared, Item, Outcome], shared: Shared, items: Iterable[Item]) -> Iterator[Outcome]:
        return in_order(
            lambda item: self._pool.submit(task, self._scene, shared, item), items, self._threads, result_of
        )


@contextmanager
def _open_threads(scene: Scene, threads: int) -> Iterator[ThreadRunner]:
    pool = ThreadPoolExecutor(threads)
    interrupted = False
    try:
        yield ThreadRunner(scene, pool, threads)
    except KeyboardInterrupt:
        interrupted = True  # Do not wait for a thread that may be compiling: its tile is no longer needed.
        raise
    finally:
        pool.shutdown(wait=not interrupted, cancel_futures=True)


def open_runner(
    scene: Scene, threads: int | None, workers: int | None, scheduler: str | None
) -> AbstractContextManager[Runner]:
    """Open a runner on threads or, with `workers` or `scheduler`, on Dask.

    Tasks that have not started when the block ends are dropped.
    """
    if workers is None and scheduler is None:
        return _open_threads(scene, threads or available_threads())
    return open_cluster(scene, threads, workers, scheduler)
