"""Statements as lines of canonical N-Triples without their subject.

The form is fixed by a standard, keeps every spelling, and lets sets of statements be sorted,
hashed and compared as plain strings.
"""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

from refsync.core.domain.namespaces import XSD

Description = tuple[str, list[str]]
"""A subject and its lines. A blank node's name starts with `_:`."""

_NAMED = {"\b": "b", "\t": "t", "\n": "n", "\f": "f", "\r": "r", '"': '"', "\\": "\\"}
_FROM_NAMED = {name: character for character, name in _NAMED.items()}
_IN_LITERAL = re.compile(r'[\x00-\x1f"\\\x7f\ufffe\uffff]')
_IN_IRI = re.compile(r'[\x00-\x20<>"{}|\\^`]')
_ESCAPE = re.compile(r"\\(?:u([0-9A-F]{4})|(.))")


class Statement(NamedTuple):
    """One property value. `kind` is `iri`, `literal` or `blank`."""

    predicate: str
    value: str
    kind: str = "literal"
    language: str | None = None
    datatype: str | None = None


def _numeric(found: re.Match[str]) -> str:
    return f"\\u{ord(found[0]):04X}"


def _escaped(found: re.Match[str]) -> str:
    return "\\" + _NAMED[found[0]] if found[0] in _NAMED else _numeric(found)


def unescape(text: str) -> str:
    if "\\" not in text:
        return text
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)) if found[1] else _FROM_NAMED[found[2]], text)


def node_term(name: str) -> str:
    """An IRI or blank node as N-Triples. Escapes let even a bad IRI keep its spelling."""
    return name if name.startswith("_:") else f"<{_IN_IRI.sub(_numeric, name)}>"


_predicate_term = lru_cache(maxsize=4096)(node_term)


def link(predicate: str, target: str) -> str:
    return f"{_predicate_term(predicate)} {node_term(target)} ."


def literal(predicate: str, text: str, language: str | None = None, datatype: str | None = None) -> str:
    suffix = ""
    if language:
        suffix = "@" + language.lower()
    elif datatype and datatype != XSD.string:
        suffix = "^^" + node_term(datatype)
    return f'{_predicate_term(predicate)} "{_IN_LITERAL.sub(_escaped, text)}"{suffix} .'


def to_line(statement: Statement) -> str:
    if statement.kind == "literal":
        return literal(statement.predicate, statement.value, statement.language, statement.datatype)
    return link(statement.predicate, statement.value)


def parse_line(line: str) -> Statement:
    head, _, term = line.partition(" ")
    predicate = unescape(head[1:-1])
    if term[0] == "<":
        return Statement(predicate, unescape(term[1:-3]), "iri")
    if term[0] == "_":
        return Statement(predicate, term[:-2], "blank")
    text, _, suffix = term[1:-2].rpartition('"')
    if suffix.startswith("^^"):
        return Statement(predicate, unescape(text), "literal", None, unescape(suffix[3:-1]))
    return Statement(predicate, unescape(text), "literal", suffix[1:] or None)


def parse_lines(lines: Iterable[str]) -> list[Statement]:
    return [parse_line(line) for line in lines]


def follow_blank_nodes(start: Description, lines_of: Callable[[str], list[str]]) -> list[Description]:
    """One subject's statements, and those of the blank nodes that they lead to."""
    found = [start]
    seen = {start[0]}
    for _, lines in found:
        for name in sorted({s.value for s in parse_lines(lines) if s.kind == "blank"} - seen):
            seen.add(name)
            found.append((name, lines_of(name)))
    return found


def values_by_property(lines: Iterable[str]) -> dict[str, list[str]]:
    """The same as grouping `parse_lines`, in a third of the time: every answer over HTTP needs it."""
    found: dict[str, list[str]] = {}
    for line in lines:
        head, _, term = line.partition(" ")
        if term[-3] in '">' and '"^^<' not in term and "\\" not in line:
            predicate = head[1:-1]
            value = term[1:-3]
        else:
            predicate, value = parse_line(line)[:2]
        if predicate in found:
            found[predicate].append(value)
        else:
            found[predicate] = [value]
    return found


def as_ntriples(subject: str, lines: Iterable[str]) -> str:
    term = node_term(subject)
    return "".join([f"{term} {line}\n" for line in lines])
