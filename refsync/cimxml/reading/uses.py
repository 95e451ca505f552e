"""Counting how often a file uses each value of a property, and on which line first."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, KeysView
from typing import NamedTuple

from refsync.formats.rdf.xmlstream import Element, line_of

# A line and a count share one integer, since a model has hundreds of thousands of values. Only this module knows it.
_LINE_UNIT = 1 << 32


class Use(NamedTuple):
    """Where a value is first used, and how many `times` in all."""

    line: int
    times: int


class Uses:
    """The values of one property in one file."""

    __slots__ = ("_packed",)

    def __init__(self) -> None:
        self._packed: dict[str, int] = {}

    @property
    def values(self) -> KeysView[str]:
        """The values, in the order in which they first occur."""
        return self._packed.keys()

    def add(self, value: str, line: int) -> None:
        """Count one use of a value."""
        self._packed[value] = self._packed.get(value, line * _LINE_UNIT) + 1

    def of(self, value: str) -> Use:
        """Return the use of one value."""
        return Use(*divmod(self._packed[value], _LINE_UNIT))

    def items(self) -> Iterator[tuple[str, Use]]:
        """Yield each value with its use."""
        for value in self._packed:
            yield value, self.of(value)

    def total(self) -> int:
        """Return the number of uses of all values together."""
        return sum(self._packed.values()) % _LINE_UNIT


def count_links(by_tag: defaultdict[str, Uses], elements: Iterable[Element], targets: Iterable[str]) -> None:
    """Count the target of each element under the element's tag.

    This is `Uses.add` for every link of a model, so it asks for a line only when a value is new.
    """
    for element, target in zip(elements, targets, strict=False):
        packed = by_tag[element.tag]._packed
        packed[target] = (packed.get(target) or line_of(element) * _LINE_UNIT) + 1
