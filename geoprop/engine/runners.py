"""Running tasks: on this process's threads, or on a Dask cluster. Results come back in the order asked."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Protocol

from geoprop.engine.scene import Scene

Task = Callable[[Scene, Any, Any], Any]  # of the scene, what all items share, and one item


class Runner(Protocol):
    def map(self, task: Task, shared: Any, items: Iterable[Any]) -> Iterator[Any]: ...


def available_threads() -> int:
    if chosen := os.environ.get("NUMBA_NUM_THREADS", "").strip().isdecimal() and int(os.environ["NUMBA_NUM_THREADS"]):
        return chosen
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(
    submit: Callable[[Any], Any], items: Iterable[Any], ahead: int, wait: Callable[[Any], Any]
) -> Iterator[Any]:
    """Keep only `ahead` tasks in flight, so that finished tiles never pile up in memory."""
    pending: deque[Any] = deque()
    try:
        for item in items:
            pending.append(submit(item))
            if len(pending) >= ahead:
                yield wait(pending.popleft())
        while pending:
            yield wait(pending.popleft())
    finally:
        for future in pending:
            future.cancel()


class ThreadRunner:
    def __init__(self, scene: Scene, threads: int) -> None:
        self._scene, self._threads = scene, threads

    def map(self, task: Task, shared: Any, items: Iterable[Any]) -> Iterator[Any]:
        with ThreadPoolExecutor(self._threads) as pool:
            yield from in_order(
                lambda item: pool.submit(task, self._scene, shared, item),
                items,
                8 * self._threads,
                lambda future: future.result(),
            )


@contextmanager
def open_runner(scene: Scene, threads: int | None, workers: int | None, scheduler: str | None) -> Iterator[Runner]:
    if workers is None and scheduler is None:
        yield ThreadRunner(scene, threads or available_threads())
        return
    from geoprop.engine.cluster import open_cluster

    with open_cluster(scene, threads, workers, scheduler) as runner:
        yield runner
