"""Deriving a subject's label, identifier, state and look-up keys from its statements.

Concepts of one table differ mostly in their literals alone. So the rest of the text, the layout, is
studied once, and says which literal is which.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import filterfalse

from refsync.core.domain.identifiers import (
    EIC_URN,
    UUID_URN,
    eic_code,
    eic_problem,
    identifier_key,
    is_malformed_uuid,
    is_valid_iri,
    local_name,
    object_id,
    plain_iri,
    repair_uuid,
    split_iri,
)
from refsync.core.domain.labels import index_key
from refsync.core.domain.model import in_language
from refsync.core.domain.namespaces import RDF
from refsync.core.domain.statements import Statement, parse_lines, unescape
from refsync.core.domain.text import search_form
from refsync.core.domain.traits import Trait
from refsync.core.domain.validity import validity_between
from refsync.core.domain.voltages import voltage_key
from refsync.mirror.records.codec import Key
from refsync.mirror.records.record import Facts
from refsync.mirror.records.vocabulary import (
    ALL_LABELS,
    IDENTIFIERS,
    LABELS,
    STATES,
    TEXT_BY_NODE,
    meaning,
    state_trait,
    structure_traits,
)

_KIND_TRAITS = {
    "relation": Trait.RELATED,
    "subClassOf": Trait.SUBCLASS,
    "isReplacedBy": Trait.REPLACED,
    "start": Trait.HAS_START,
}
_BLANK_NAME = re.compile(r"> _:\w+")


@dataclass(frozen=True, kw_only=True)
class _Layout:
    """Which of a subject's values means what. The values are its literals, and then the targets of its links.

    Every number here is a position among those values.
    """

    traits: int
    label: int | None
    """The label to show where no language is asked for."""
    rival_labels: list[list[int]]
    """The preferred labels of each language that has several."""
    names: list[int]
    """All labels, alternative ones too."""
    notations: list[int]
    identifiers: list[int]
    other_words: list[int]
    """The definitions, and codes such as a VAT number, which are only searched."""
    schemes: list[int]
    voltages: list[int]
    ends: list[int]
    """The dates on which it stops being valid."""
    states: list[tuple[str, int]]
    """The values that may deprecate it, each after its kind."""
    mappings: list[tuple[str, int]]
    relations: list[tuple[str, int]]


def derive(iri: str, text: str, implied: Sequence[str] = ()) -> Facts:
    """Derive the facts of one subject. Its lines are sorted, which makes every choice among values repeatable."""
    if iri.startswith("_:"):
        return Facts(Trait.AUXILIARY)
    layout, values = _take_apart("\n".join([text, *implied]) if implied else text)
    value_at = values.__getitem__
    label = local_name(iri) if layout.label is None else values[layout.label]
    labels = [label, *map(value_at, layout.names)]
    identifiers, identifier_traits = _identifiers(iri, list(map(value_at, layout.identifiers)))
    traits = layout.traits | identifier_traits | _traits_of_values(iri, layout, values)
    if implied:
        traits |= Trait.IMPLIED
    codes = [identifier.removeprefix(UUID_URN).removeprefix(EIC_URN) for identifier in identifiers]
    names = dict.fromkeys(labels + codes)
    words = dict.fromkeys(filterfalse(names.__contains__, map(value_at, layout.other_words)))
    end = validity_between((), map(value_at, layout.ends)).end if layout.ends else None
    keys = _keys(iri, layout, values, labels, identifiers)
    links = [(relation, values[position]) for relation, position in layout.mappings] if layout.mappings else ()
    identifier = identifiers[0] if identifiers else None
    searched = search_form(" ".join(names)), search_form(" ".join(words))
    return Facts(traits, label, identifier, end, keys, links, *searched)


def _traits_of_values(iri: str, layout: _Layout, values: list[str]) -> int:
    """Return the traits that depend on the values, and not on the layout alone."""
    traits = 0
    schemes = set(map(values.__getitem__, layout.schemes))
    if len(schemes) == 1 and split_iri(iri).parent in schemes:
        traits |= Trait.NAMES_SCHEME | Trait.AT_HOME
    elif any(map(is_valid_iri, schemes)):
        traits |= Trait.NAMES_SCHEME
    for rivals in layout.rival_labels:
        if len({values[position] for position in rivals}) > 1:
            traits |= Trait.SEVERAL_LABELS
    for kind, position in layout.states:
        traits |= state_trait(kind, values[position])
    return traits


def _keys(iri: str, layout: _Layout, values: list[str], labels: list[str], identifiers: list[str]) -> list[str]:
    """Return the keys under which a subject is looked up."""
    keys = set()
    for label in set(labels):
        keys.add(Key.LABEL + index_key(label))
    for position in layout.notations:
        keys.add(Key.LABEL + index_key(values[position]))
    # A label of symbols alone has an empty key.
    keys.discard(Key.LABEL)
    for identifier in identifiers:
        keys.add(Key.IDENTIFIER + identifier)
    for position in layout.voltages:
        keys.add(Key.VOLTAGE + voltage_key(values[position]))
    for relation, position in layout.relations:
        keys.add(f"{Key.RELATION}{relation} {values[position]}")
    plain = plain_iri(iri)
    if plain != iri:
        keys.add(Key.ALIAS + plain)
    return list(keys)


def _take_apart(text: str) -> tuple[_Layout, list[str]]:
    """Split a subject's lines into their layout and their values. Cut at quotes, every second piece is a literal."""
    if "\\" in text:
        # With escaped quotes spelled otherwise, every quote left is the edge of a literal.
        pieces = text.replace("\\\\", "\\u005C").replace('\\"', "\\u0022").split('"')
        literals = [unescape(piece).strip() for piece in pieces[1::2]]
    else:
        pieces = text.split('"')
        literals = list(map(str.strip, pieces[1::2]))
    empty = () if all(literals) else tuple(position for position, literal in enumerate(literals) if not literal)
    layout, targets = _linked_layout('""'.join(pieces[::2]), empty)
    return layout, literals + targets


@lru_cache(maxsize=512)
def _linked_layout(text: str, empty: tuple[int, ...]) -> tuple[_Layout, list[str]]:
    """Take the targets of links out of lines that have no literals any more. Classes stay, as part of the layout.

    In a hierarchy each concept has links of its own, but without their targets they too fall into few layouts.
    """
    pieces = text.split("> <")
    targets = []
    for position in range(1, len(pieces)):
        if not pieces[position - 1].endswith(RDF.type):
            target, bracket, rest = pieces[position].partition(">")
            targets.append(unescape(target).strip())
            pieces[position] = bracket + rest
    return _layout(_BLANK_NAME.sub("> _:b", "> <".join(pieces)), empty), targets


@lru_cache(maxsize=512)
def _layout(text: str, empty: tuple[int, ...]) -> _Layout:
    """Study lines whose values have been taken out. The literals at the positions `empty` had no text before."""
    statements = parse_lines(text.split("\n")) if text else []
    by_meaning = _by_meaning(statements, empty)
    labels = next((by_meaning[kind] for kind in LABELS if by_meaning[kind]), {})
    traits = _traits_of_statements(statements)
    for kind, trait in _KIND_TRAITS.items():
        if by_meaning[kind]:
            traits |= trait
    if labels:
        traits |= Trait.LABELLED
    definitions = [position for position, statement in by_meaning["definition"].items() if statement.kind == "literal"]
    return _Layout(
        traits=traits,
        label=_best_label(labels),
        rival_labels=_rival_labels(labels),
        names=[position for kind in ALL_LABELS for position in by_meaning[kind]],
        notations=list(by_meaning["notation"]),
        identifiers=[position for kind in IDENTIFIERS for position in by_meaning[kind]],
        other_words=definitions + list(by_meaning["code"]),
        schemes=list(by_meaning["structure"]),
        voltages=list(by_meaning["voltage"]),
        ends=list(by_meaning["end"]),
        states=[(kind, position) for kind in STATES for position in by_meaning[kind]],
        mappings=_by_relation(by_meaning["mapping"] | by_meaning["replaces"]),
        relations=_by_relation(by_meaning["relation"]),
    )


def _by_meaning(statements: list[Statement], empty: tuple[int, ...]) -> defaultdict[str | None, dict[int, Statement]]:
    """Sort statements by what their property means, each under the position of its value."""
    literals = [statement for statement in statements if statement.kind == "literal"]
    links = [statement for statement in statements if statement.kind == "iri" and statement.predicate != RDF.type]
    found: defaultdict[str | None, dict[int, Statement]] = defaultdict(dict)
    for position, statement in enumerate(literals + links):
        if position not in empty and statement.predicate != RDF.type:
            found[meaning(statement.predicate)][position] = statement
    return found


def _traits_of_statements(statements: list[Statement]) -> int:
    if not statements:
        return Trait.UNDESCRIBED
    traits = 0
    for statement in statements:
        if meaning(statement.predicate) == "structure":
            traits |= structure_traits(statement)
        elif statement.kind != "literal" and statement.predicate in TEXT_BY_NODE:
            traits |= Trait.NODE_TEXT
    return traits


def _best_label(labels: dict[int, Statement]) -> int | None:
    # `in_language` returns a value, so each label is given its position as its value.
    best = in_language((label._replace(value=str(position)) for position, label in labels.items()), None)
    return None if best is None else int(best)


def _rival_labels(labels: dict[int, Statement]) -> list[list[int]]:
    by_language: defaultdict[str | None, list[int]] = defaultdict(list)
    for position, label in labels.items():
        by_language[label.language].append(position)
    return [rivals for rivals in by_language.values() if len(rivals) > 1]


def _by_relation(links: dict[int, Statement]) -> list[tuple[str, int]]:
    return [(local_name(statement.predicate), position) for position, statement in links.items()]


def _identifiers(iri: str, spelled: list[str]) -> tuple[list[str], int]:
    """Return the keys of a subject's identifiers, the main one first, and the traits of what is wrong with them."""
    code = eic_code(spelled[0]) if spelled else None
    traits = Trait.INVALID_EIC if code and eic_problem(code) else 0
    # This is the usual case in EIC, which needs none of the work below.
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
