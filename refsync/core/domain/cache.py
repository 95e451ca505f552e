"""Keeping what is slow to work out, within a bound."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Generic, TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


class Cache(Generic[Key, Value]):
    """Up to `most` values, of which those that were used longest ago go first. It is safe across threads.

    With `weigh`, values also go while they weigh more than `most_weight` together. The newest always stays.
    """

    def __init__(self, most: int, weigh: Callable[[Value], int] | None = None, most_weight: int = 0) -> None:
        self._most = most
        self._weigh = weigh
        self._most_weight = most_weight
        self._values: OrderedDict[Key, Value] = OrderedDict()
        self._lock = threading.RLock()

    def __contains__(self, key: Key) -> bool:
        return key in self._values

    def get(self, key: Key) -> Value | None:
        """Return a value if it is kept. This takes no lock, since loaders call it for each reference."""
        value = self._values.get(key)
        if value is None:
            return None
        try:
            self._values.move_to_end(key)
        except KeyError:
            # Another thread has just dropped it.
            return None
        return value

    def put(self, key: Key, value: Value) -> None:
        """Keep a value."""
        with self._lock:
            self._make_room()
            self._values[key] = value

    def obtain(self, key: Key, make: Callable[[], Value], is_outdated: Callable[[Key], bool] | None = None) -> Value:
        """Return the kept value, or else make it, once for all threads. What it outdates goes first, to save memory."""
        value = self.get(key)
        if value is not None:
            return value
        with self._lock:
            if key not in self._values:
                for old in filter(is_outdated, list(self._values)) if is_outdated else ():
                    del self._values[old]
                self._make_room()
                self._values[key] = make()
            return self._values[key]

    def _make_room(self) -> None:
        while len(self._values) >= self._most or self._is_too_heavy():
            self._values.popitem(last=False)

    def _is_too_heavy(self) -> bool:
        return self._weigh is not None and sum(map(self._weigh, list(self._values.values()))) > self._most_weight
