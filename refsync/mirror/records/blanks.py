"""Names for blank nodes that depend only on what is said of them.

RDFC-1.0 numbers the nodes of a whole document, so one new node would rename the others, and it takes
factorial time on symmetric input. Here each connected group is named alone, by colour refinement.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from hashlib import sha256
from typing import NamedTuple

from refsync.core.domain.limits import Limits
from refsync.core.domain.statements import Description
from refsync.mirror.records.hashing import has_blank_object


class _Triple(NamedTuple):
    """A statement. `term` is a blank node's name, or else the rest of the line with its final dot."""

    subject: str
    predicate: str
    term: str


def name_blank_nodes(descriptions: Iterable[Description], limits: Limits) -> Iterator[Description]:
    """Yield the same statements, each of which has a blank node, with lasting names for those nodes."""
    triples = {_triple(subject, line) for subject, lines in descriptions for line in lines}
    # Groups that look exactly alike are numbered, so that they stay apart.
    copies: Counter[str] = Counter()
    for group in _groups(triples):
        colours = _colours(group, limits)
        shape = _digest(sorted(colours.values()))
        copies[shape] += 1
        names = {node: "_:b" + _digest([shape, str(copies[shape]), colour])[:24] for node, colour in colours.items()}
        for subject, predicate, term in group:
            rest = f"{names[term]} ." if term in names else term
            yield names.get(subject, subject), [f"{predicate} {rest}"]


def _triple(subject: str, line: str) -> _Triple:
    predicate, _, term = line.partition(" ")
    return _Triple(subject, predicate, term.removesuffix(" .") if has_blank_object(line) else term)


def _digest(parts: list[str]) -> str:
    return sha256("\n".join(parts).encode()).hexdigest()


def _blank_nodes(triple: _Triple) -> list[str]:
    return [node for node in (triple.subject, triple.term) if node.startswith("_:")]


def _groups(triples: set[_Triple]) -> Iterator[set[_Triple]]:
    """Yield the sets of statements that are connected through blank nodes."""
    touching: defaultdict[str, list[_Triple]] = defaultdict(list)
    for triple in triples:
        for node in _blank_nodes(triple):
            touching[node].append(triple)
    while touching:
        _, waiting = touching.popitem()
        group: set[_Triple] = set()
        while waiting:
            triple = waiting.pop()
            group.add(triple)
            for node in _blank_nodes(triple):
                waiting += touching.pop(node, [])
        yield group


def _colours(group: set[_Triple], limits: Limits) -> dict[str, str]:
    """Give each blank node of a group a hash, its colour, that no other node of the group has."""
    colours = {node: "" for triple in group for node in _blank_nodes(triple)}
    if len(colours) > limits.blank_nodes:
        # Only those that look alike take time, so a long list of different members is no burden.
        alike = sum(count for count in Counter(_step(group, colours).values()).values() if count > 1)
        limits.enforce("blank_nodes", alike, "the number of connected blank nodes that look alike")
    while True:
        colours = _refine(group, colours)
        tied = [colour for colour, count in Counter(colours.values()).items() if count > 1]
        if not tied:
            return colours
        # In a tree, nodes that still look alike are interchangeable, so any one may be set apart.
        lowest = min(tied)
        colours[min(node for node, colour in colours.items() if colour == lowest)] += "!"


def _refine(group: set[_Triple], colours: dict[str, str]) -> dict[str, str]:
    """Mix neighbours' colours in until that tells no more nodes apart."""
    while True:
        refined = _step(group, colours)
        if len(set(refined.values())) == len(set(colours.values())):
            return refined
        colours = refined


def _step(group: set[_Triple], colours: dict[str, str]) -> dict[str, str]:
    """Give each node a new colour from its own, its statements, and the colours of its neighbours."""
    seen = {node: [colour] for node, colour in colours.items()}
    for subject, predicate, term in group:
        if subject in seen:
            seen[subject].append(f"> {predicate} {colours.get(term, term)}")
        if term in seen:
            seen[term].append(f"< {predicate} {colours.get(subject, subject)}")
    return {node: _digest(sorted(parts)) for node, parts in seen.items()}
