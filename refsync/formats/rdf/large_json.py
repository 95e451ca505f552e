"""Rewriting large JSON-LD so that it can be parsed a part at a time.

pyoxigraph holds each outermost object in memory, at up to twenty times its size. So one whose `@graph` is long
becomes several objects, each with the same context and a part of that graph. They say the same, on the same lines.
"""

import json
import mmap
import re
from collections.abc import Iterator
from typing import NamedTuple

import pyoxigraph as ox

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.limits import Limits
from refsync.core.system.processes import require_room

PART_BYTES = 1 << 18

_TO_A_BRACKET = re.compile(rb'(?:[^"\[\]{}]++|"(?:[^"\\]++|\\.|(?!))*+"|(?!))*+[\[\]{}]', re.S)
_KEY = re.compile(rb'"(?P<name>[^"]*)"\s*:\s*\Z')
_COMMA = re.compile(rb"\s*,")
_LONGEST_KEY = 200
_GROWTH = 20
_OPENING = b"[{"
_JSON_LD = ox.RdfFormat.JSON_LD
_PROBE_IRI = "http://probe.invalid/"
_PROBE = json.dumps([{_PROBE_IRI: 1}]).encode()
"""A graph of one statement. Where the parser puts it shows the graph's name."""


class _Frame(NamedTuple):
    """How each part of a graph starts, and all else that its object says. That is said once, for its blank nodes."""

    opening: bytes
    rest: bytes


class _Span(NamedTuple):
    """Where an object or an array starts and ends."""

    start: int
    end: int

    @property
    def size(self) -> int:
        return self.end - self.start


def in_parts(text: mmap.mmap, limits: Limits) -> Iterator[bytes]:
    """Yield a document with its large objects in parts. Raises `LimitError` for one that cannot be divided."""
    root = next(_inside(text, 0), None)
    if root is None:
        yield from slices(text, 0, len(text))
        return
    is_one_object = text[root.start] == ord("{")
    # Several objects can stand in the place of one only inside an array.
    array_start = b"[" if is_one_object else b""
    array_end = b"]" if is_one_object else b""
    position = 0
    for outermost in [root] if is_one_object else _inside(text, root.start + 1):
        if outermost.size > PART_BYTES:
            yield from slices(text, position, outermost.start)
            yield array_start
            yield from _divided(text, outermost, limits, is_alone=is_one_object)
            yield array_end
            position = outermost.end
    yield from slices(text, position, len(text))


def slices(text: bytes | mmap.mmap, start: int, end: int) -> Iterator[bytes]:
    """Yield a stretch of a document in pieces, so that no large copy is made."""
    return (text[at : min(end, at + PART_BYTES)] for at in range(start, end, PART_BYTES))


def _inside(text: mmap.mmap, start: int) -> Iterator[_Span]:
    """Yield the objects and arrays that follow one another from a position on, until the one around them ends."""
    depth = 0
    opened = position = start
    while found := _TO_A_BRACKET.match(text, position):
        position = found.end()
        if text[position - 1] in _OPENING:
            opened = opened if depth else position - 1
            depth += 1
            continue
        depth -= 1
        if depth < 0:
            return
        if depth == 0:
            yield _Span(opened, position)
    if depth:
        raise DocumentError("the document is cut off (a bracket or a quote is never closed)")


def _divided(text: mmap.mmap, whole: _Span, limits: Limits, *, is_alone: bool) -> Iterator[bytes]:
    """Yield an object as several, with commas between them. One that has no graph stays as it is."""
    graph = max(_inside(text, whole.start + 1), key=lambda span: span.size, default=whole)
    _require_small(whole.size - graph.size, limits)
    before = text[whole.start : graph.start]
    after = text[graph.end : whole.end]
    frame = _frame_of(before, after, is_alone=is_alone) if text[graph.start] == ord("[") else None
    if frame is None:
        _require_small(whole.size, limits)
        yield from slices(text, whole.start, whole.end)
        return
    opening = frame.opening
    yield b"\n" * before.count(b"\n") + opening
    position = graph.start + 1
    for node in _inside(text, position):
        _require_small(node.size, limits)
        comma = _COMMA.match(text, node.end)
        # Each part repeats the context, so a large context needs large parts.
        if comma and node.end - position > max(PART_BYTES, 4 * len(opening)):
            yield from slices(text, position, comma.end() - 1)
            yield b"]}," + opening
            position = comma.end()
    yield from slices(text, position, graph.end)
    yield b"}," + frame.rest


def _frame_of(before: bytes, after: bytes, *, is_alone: bool) -> _Frame | None:
    """Return the frame for the parts of an array, given its object's text around it. Return None if it is no graph."""
    key = _KEY.search(before[-_LONGEST_KEY:])
    key_name = key["name"].decode(errors="replace") if key else ""
    rest = before.replace(b"\n", b" ") + b"[]" + after
    with_probe = before + _PROBE + after
    try:
        context = json.loads(rest).get("@context")
        quads = ox.parse(with_probe if is_alone else b"[%b]" % with_probe, _JSON_LD, lenient=True)
        graphs = [quad.graph_name for quad in quads if quad.predicate.value == _PROBE_IRI]
    except (ValueError, AttributeError, SyntaxError):
        return None
    is_graph = key_name == "@graph" or (isinstance(context, dict) and context.get(key_name) == "@graph")
    # With `@propagate`, the object's class could bring a context for the graph too.
    if not is_graph or not graphs or b"@propagate" in rest:
        return None
    part: dict[str, object] = {} if context is None else {"@context": context}
    if isinstance(graphs[0], ox.DefaultGraph):
        # Inside an array, `@graph` would give each part a graph of its own.
        part["@set"] = []
    else:
        name = str(graphs[0]) if isinstance(graphs[0], ox.BlankNode) else graphs[0].value
        part |= {"@id": name, "@graph": []}
        if name.startswith("_:") and json.dumps(name).encode() not in rest:
            rest = b'{"@id":"%b",%b' % (name.encode(), rest[1:])
    return _Frame(json.dumps(part).encode().removesuffix(b"]}"), rest)


def _require_small(size: int, limits: Limits) -> None:
    limits.enforce("json_object_bytes", size, "the size in bytes of one JSON-LD object, apart from its @graph,")
    if size > PART_BYTES:
        require_room(_GROWTH * size)
