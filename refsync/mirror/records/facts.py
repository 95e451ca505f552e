"""Deriving a subject's label, identifier, state and look-up keys from its statements.

Concepts of one table differ mostly in their literals alone. So the rest of the text, the layout, is
studied once, and says which literal is which.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from refsync.core.domain.identifiers import (
    EIC_URN,
    UUID_URN,
    eic_code,
    eic_problem,
    identifier_key,
    is_malformed_uuid,
    is_valid_iri,
    object_id,
    plain_iri,
    repair_uuid,
)
from refsync.core.domain.labels import index_key
from refsync.core.domain.model import in_language
from refsync.core.domain.namespaces import RDF, local_name
from refsync.core.domain.statements import Statement, parse_lines, unescape
from refsync.core.domain.text import number_key, search_form
from refsync.core.domain.times import instant, stamp
from refsync.core.domain.traits import Trait
from refsync.mirror.records.keys import Key
from refsync.mirror.records.record import Facts, bare_facts
from refsync.mirror.records.vocabulary import IDENTIFIERS, LABELS, TEXT_BY_NODE, meaning, structure_traits

_STATES = ("docStatus", "deprecated", "status")
_KIND_TRAITS = {"relation": Trait.RELATED, "subClassOf": Trait.SUBCLASS, "isReplacedBy": Trait.REPLACED}
_BLANK_NAME = re.compile(r"> _:\w+")


class _Layout(NamedTuple):
    """Lists hold positions among a subject's values, which are its literals and then its links' targets."""

    traits: int
    schemes: list[int]
    codes: list[int]
    label: int | None
    rival_labels: list[list[int]]
    names: list[int]
    identifiers: list[int]
    notations: list[int]
    definitions: list[int]
    voltages: list[int]
    ends: list[int]
    states: list[tuple[str, int]]
    mappings: list[tuple[str, int]]
    relations: list[tuple[str, int]]


def derive(iri: str, text: str, implied: Sequence[str] = ()) -> Facts:
    """The facts of one subject. Its lines are sorted, which makes every choice among values repeatable."""
    if iri.startswith("_:"):
        return bare_facts(Trait.AUXILIARY)
    layout, values = _take_apart("\n".join([text, *implied]) if implied else text)
    traits = layout.traits | (Trait.IMPLIED if implied else 0)
    if schemes := {values[n] for n in layout.schemes}:
        if schemes == {iri.rpartition("/")[0]}:
            traits |= Trait.NAMES_SCHEME | Trait.AT_HOME
        elif any(map(is_valid_iri, schemes)):
            traits |= Trait.NAMES_SCHEME
    label = local_name(iri) if layout.label is None else values[layout.label]
    for rivals in layout.rival_labels:
        traits |= Trait.SEVERAL_LABELS * (len({values[n] for n in rivals}) > 1)
    for kind, n in layout.states:
        traits |= _state(kind, values[n])

    names = {label: None}
    for n in layout.names:
        names[values[n]] = None
    keys = set()
    for name in (*names, *[values[n] for n in layout.notations]) if layout.notations else names:
        keys.add(Key.LABEL + index_key(name))
    keys.discard(Key.LABEL)
    identifiers, identifier_traits = _identifiers(iri, [values[n] for n in layout.identifiers])
    for identifier in identifiers:
        keys.add(Key.IDENTIFIER + identifier)
        names[identifier.removeprefix(UUID_URN).removeprefix(EIC_URN)] = None
    for n in layout.voltages:
        keys.add(Key.VOLTAGE + number_key(values[n]))
    for relation, n in layout.relations:
        keys.add(f"{Key.RELATION}{relation} {values[n]}")
    if (plain := plain_iri(iri)) != iri:
        keys.add(Key.ALIAS + plain)
    return (
        traits | identifier_traits,
        label,
        identifiers[0] if identifiers else None,
        _valid_until([values[n] for n in layout.ends]) if layout.ends else None,
        list(keys),
        [(relation, values[n]) for relation, n in layout.mappings] if layout.mappings else [],
        search_form(" ".join(names)),
        search_form(" ".join({values[n]: None for n in layout.definitions + layout.codes if values[n] not in names})),
    )


def _take_apart(text: str) -> tuple[_Layout, list[str]]:
    if "\\" in text:
        # With escaped quotes spelled otherwise, every quote left is the edge of a literal.
        parts = text.replace("\\\\", "\\u005C").replace('\\"', "\\u0022").split('"')
        literals = [unescape(part).strip() for part in parts[1::2]]
    else:
        parts = text.split('"')
        literals = list(map(str.strip, parts[1::2]))
    blank = () if all(literals) else tuple(n for n, literal in enumerate(literals) if not literal)
    layout, targets = _linked_layout('""'.join(parts[::2]), blank)
    return layout, literals + targets


@lru_cache(maxsize=512)
def _linked_layout(text: str, blank: tuple[int, ...]) -> tuple[_Layout, list[str]]:
    """In a hierarchy each concept has links of its own, but they too fall into few layouts."""
    pieces, targets = text.split("> <"), []
    for n in range(1, len(pieces)):
        if not pieces[n - 1].endswith(RDF.type):
            target, end, rest = pieces[n].partition(">")
            targets.append(unescape(target).strip())
            pieces[n] = end + rest
    return _layout(_BLANK_NAME.sub("> _:b", "> <".join(pieces)), blank), targets


@lru_cache(maxsize=512)
def _layout(text: str, blank: tuple[int, ...]) -> _Layout:
    """Study lines whose values have been emptied. The literals at the positions `blank` were empty before."""
    statements = parse_lines(text.split("\n")) if text else []
    literals = [s for s in statements if s.kind == "literal"]
    links = [s for s in statements if s.kind == "iri" and s.predicate != RDF.type]
    traits = 0 if statements else Trait.UNDESCRIBED
    for statement in statements:
        if meaning(statement.predicate) == "structure":
            traits |= structure_traits(statement)
        elif statement.kind != "literal" and statement.predicate in TEXT_BY_NODE:
            traits |= Trait.NODE_TEXT
    found: defaultdict[str | None, dict[int, Statement]] = defaultdict(dict)
    for n, statement in enumerate(literals + links):
        if n not in blank and statement.predicate != RDF.type:
            found[meaning(statement.predicate)][n] = statement
    traits |= sum(trait for kind, trait in _KIND_TRAITS.items() if found[kind])
    labels = next((found[kind] for kind in LABELS if found[kind]), {})
    by_language: defaultdict[str | None, list[int]] = defaultdict(list)
    for n, statement in labels.items():
        by_language[statement.language].append(n)
    best = in_language((statement._replace(value=str(n)) for n, statement in labels.items()), None)
    return _Layout(
        traits | (Trait.LABELLED if labels else 0),
        list(found["structure"]),
        list(found["code"]),
        None if best is None else int(best),
        [rivals for rivals in by_language.values() if len(rivals) > 1],
        [n for kind in (*LABELS, "altLabel") for n in found[kind]],
        [n for kind in IDENTIFIERS for n in found[kind]],
        list(found["notation"]),
        [n for n, statement in found["definition"].items() if statement.kind == "literal"],
        list(found["voltage"]),
        list(found["end"]),
        [(kind, n) for kind in _STATES for n in found[kind]],
        [(local_name(statement.predicate), n) for n, statement in (found["mapping"] | found["replaces"]).items()],
        [(local_name(statement.predicate), n) for n, statement in found["relation"].items()],
    )


def _identifiers(iri: str, spelled: list[str]) -> tuple[list[str], int]:
    """The keys of a subject's identifiers, the main one first, and what is wrong with them."""
    code = eic_code(spelled[0]) if spelled else None
    traits = Trait.INVALID_EIC if code and eic_problem(code) else 0
    if code and iri.endswith("/" + code) and spelled[1:] in ([], [code]):
        return [EIC_URN + code], traits
    identifiers = dict.fromkeys(map(identifier_key, spelled))
    own = iri if iri.startswith(UUID_URN) else local_name(iri)
    # An IRI is not to be decoded, so the UUID in a URL counts only where nothing else names the subject.
    if iri.startswith(UUID_URN) or (not spelled and repair_uuid(own)):
        identifiers[identifier_key(own) if repair_uuid(own) else object_id(own)] = None
    if any(map(is_malformed_uuid, [own, *spelled])):
        traits |= Trait.REPAIRED
    return list(identifiers), traits


@lru_cache(maxsize=64)
def _state(kind: str, value: str) -> int:
    if kind == "docStatus":
        return Trait.DEACTIVATED * (local_name(value) == "A03")
    if kind == "deprecated":
        return Trait.DEPRECATED * (value.lower() in ("true", "1"))
    return Trait.DEPRECATED * local_name(value).upper().startswith(("DEPRECATED", "RETIRED"))


def _valid_until(ends: list[str]) -> str | None:
    return max((stamp(end) for text in ends if (end := instant(text, end_of_day=True))), default=None)
