"""Reading a file again, for the few objects that a finding is about."""

from collections import defaultdict
from typing import NamedTuple

from refsync.cimxml.reading.model_file import ModelFile
from refsync.cimxml.reading.objects import object_key
from refsync.cimxml.reading.raw_header import Value, identifier_of, value_of
from refsync.cimxml.reading.walk import ObjectBatch, walk
from refsync.core.domain.limits import Limits
from refsync.formats.rdf.xmlstream import ID, line_of


class Described(NamedTuple):
    """One element that describes an object. `is_created` says that it has `rdf:ID`."""

    identifier: str
    tag: str
    line: int
    values: list[Value]
    is_created: bool


def describe_objects(
    file: ModelFile, keys: set[str], limits: Limits, *, with_removed: bool = False
) -> dict[str, list[Described]]:
    """Return the elements that describe some objects, by key.

    `with_removed` includes the elements of reverse differences and preconditions.
    """
    if not keys:
        return {}
    found: defaultdict[str, list[Described]] = defaultdict(list)
    for part in walk(file, limits):
        if not isinstance(part, ObjectBatch) or not (part.defines or with_removed):
            continue
        for element in part.objects:
            identifier = identifier_of(element)
            key = object_key(identifier) if identifier else None
            if identifier and key in keys:
                values = [value_of(child) for child in element]
                found[key].append(Described(identifier, element.tag, line_of(element), values, bool(element.get(ID))))
    return dict(found)
