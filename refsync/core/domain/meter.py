"""Telling whoever watches how far a long reading has come, without a parameter through every layer."""

from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Literal, TypeVar

T = TypeVar("T")
Unit = Literal["bytes", "records"]

WATCHER: ContextVar[Callable[[Unit, int], None] | None] = ContextVar("watcher", default=None)


def note(unit: Unit, amount: int) -> None:
    watcher = WATCHER.get()
    if watcher:
        watcher(unit, amount)


def metered(records: Iterator[T]) -> Iterator[T]:
    def counting() -> Iterator[T]:
        for record in records:
            note("records", 1)
            yield record

    return counting() if WATCHER.get() else records
