"""How far long work has come. A loop of any layer says so here, and a terminal shows it."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

T = TypeVar("T")


@dataclass(eq=False)
class Task:
    title: str
    share: float | None = None
    """How much of it is done, if that can be told."""
    started: float = field(default_factory=time.monotonic)

    def advance(self, share: float) -> None:
        self.share = share


_watched: ContextVar[list[Task] | None] = ContextVar("watched", default=None)


@contextmanager
def watching(tasks: list[Task], task: Task) -> Iterator[None]:
    """Keep this task in the list while it lasts, and after it those of the loops that it runs."""
    token, count = _watched.set(tasks), len(tasks)
    tasks.append(task)
    try:
        yield
    finally:
        del tasks[count:]
        _watched.reset(token)


def tracked(items: Iterable[T], title: str, count: int | None = None) -> Iterator[T]:
    """The items, one by one, while whoever is watching sees the share that is done.

    `count` says how many there are, if they are too many to be listed first.
    """
    tasks = _watched.get()
    if tasks is not None and count is None:
        count = len(items := list(items))
    if tasks is None or count is None or count < 2:
        yield from items
        return
    tasks.append(task := Task(title, 0))
    try:
        for done, item in enumerate(items):
            task.advance(done / count)
            yield item
    finally:
        # After a failure this runs late, when `watching` has already tidied the list.
        if task in tasks:
            tasks.remove(task)
