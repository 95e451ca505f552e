"""Telling whoever watches how far a long reading has come, without a parameter through every layer."""

from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Literal, TypeVar

T = TypeVar("T")
Unit = Literal["bytes", "records"]

WATCHER: ContextVar[Callable[[Unit, int], None] | None] = ContextVar("watcher", default=None)
"""The function that is told of progress, if anyone has set one."""


def note(unit: Unit, amount: int) -> None:
    """Tell the watcher that some more bytes or records have been read."""
    watcher = WATCHER.get()
    if watcher:
        watcher(unit, amount)


def metered(records: Iterator[T]) -> Iterator[T]:
    """Return the same records, and tell the watcher of each as it passes."""
    if WATCHER.get() is None:
        return records
    return _counting(records)


def _counting(records: Iterator[T]) -> Iterator[T]:
    for record in records:
        note("records", 1)
        yield record
