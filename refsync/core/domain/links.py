"""Following links from one thing to others: what they reach, where they form circles, and what they join."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Generic, TypeVar

Node = TypeVar("Node")


def reached(starts: Iterable[Node], follow: Callable[[Node], Iterable[Node]]) -> Iterator[Node]:
    """Yield some things, and all that links lead to from them, each once and the nearest first."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    # The list grows while it is gone through.
    for node in found:
        yield node
        new = [other for other in dict.fromkeys(follow(node)) if other not in seen]
        seen.update(new)
        found += new


def circles(links: Mapping[Node, Iterable[Node]], *, apart: bool = False) -> Iterator[list[Node]]:
    """Yield circles, each from one thing round to the same again. With `apart`, no two have a thing in common.

    Each link is followed once and without recursion, so a chain may have any length.
    """
    done: set[Node] = set()
    in_circles: set[Node] = set()
    for start in links:
        path = [start]
        positions = {start: 0}
        waiting = [iter(() if start in done else links[start])]
        while path:
            node = next((other for other in waiting[-1] if other not in done), None)
            if node is None:
                done.add(path[-1])
                del positions[path.pop()]
                waiting.pop()
            elif node not in positions:
                positions[node] = len(path)
                path.append(node)
                waiting.append(iter(links.get(node, ())))
            elif not apart or in_circles.isdisjoint(path[positions[node] :]):
                circle = path[positions[node] :]
                in_circles.update(circle)
                yield [*circle, node]


def from_lowest(circle: list[str]) -> list[str]:
    """Return a circle as it reads from its lowest name, which is the same wherever it was entered."""
    start = circle.index(min(circle))
    return circle[start:-1] + circle[: start + 1]


class Chains(Generic[Node]):
    """Groups of things. Two are in one group if a chain of links joins them."""

    def __init__(self, links: Iterable[tuple[Node, Node]]) -> None:
        self._group_of: dict[Node, set[Node]] = {}
        self._leader_of: dict[Node, Node] = {}
        for one, other in links:
            self.join(one, other)

    def group_of(self, node: Node) -> set[Node]:
        """Return all that a thing is joined with, and the thing itself."""
        return self._group_of.get(node, {node})

    def leader_of(self, node: Node) -> Node:
        """Return the one thing that stands for a thing's group, until that is joined with another."""
        return self._leader_of.get(node, node)

    def join(self, one: Node, other: Node) -> None:
        """Add a link."""
        lesser, greater = sorted((one, other), key=lambda node: len(self._group_of.setdefault(node, {node})))
        smaller = self._group_of[lesser]
        larger = self._group_of[greater]
        if smaller is not larger:
            larger |= smaller
            self._group_of.update(dict.fromkeys(smaller, larger))
            self._leader_of.update(dict.fromkeys(smaller, self.leader_of(greater)))

    def groups(self) -> list[set[Node]]:
        """Return each group once."""
        return list({id(group): group for group in self._group_of.values()}.values())
