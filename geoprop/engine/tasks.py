"""What threads and Dask have in common: a task for each item, and the results in the order asked."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol, TypeVar

from geoprop.engine.scene import Scene

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
Pending = TypeVar("Pending")

Task = Callable[[Scene, Shared, Item], Outcome]  # It takes the scene, what all items share, and one item.
TASKS_AHEAD_A_THREAD = 8


class Runner(Protocol):
    """Runs a task for each item, and yields the results in the items' order."""

    def map(self, task: Task[Shared, Item, Outcome], shared: Shared, items: Iterable[Item]) -> Iterator[Outcome]: ...


def in_order(
    submit: Callable[[Item], Pending], items: Iterable[Item], threads: int, wait: Callable[[Pending], Outcome]
) -> Iterator[Outcome]:
    """Submit each item, and yield the results in order.

    Only a few tasks for each thread are in flight, so that finished tiles never pile up in memory.
    """
    pending: deque[Pending] = deque()
    for item in items:
        pending.append(submit(item))
        if len(pending) >= TASKS_AHEAD_A_THREAD * threads:
            yield wait(pending.popleft())
    while pending:
        yield wait(pending.popleft())
