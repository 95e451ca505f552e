"""The rules that compare concepts, within a scheme or across the mirror."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from refsync.core.domain.findings import Findings
from refsync.core.domain.identifiers import EIC_URN, UUID_URN, identifier_key, plain_iri
from refsync.core.domain.labels import label_key
from refsync.core.domain.links import Chains
from refsync.core.domain.statements import parse_lines
from refsync.core.domain.text import counted, some
from refsync.mirror.records.vocabulary import meaning
from refsync.query.resolving.answers import alias_target
from refsync.query.resolving.authority import Overruled, all_overruled_rows, overruled_aliases, overruled_rows
from refsync.query.view.revision import RevisionView, StatedMapping

Collectors = Mapping[int, Findings]
"""A collector for each scheme under examination. Other schemes are compared with, but get no findings."""


class _Holder(NamedTuple):
    """A concept or a scheme that has some identifier."""

    scheme_id: int
    iri: str
    label: str


def check_identifiers(view: RevisionView, collectors: Collectors, keys: Iterable[str]) -> None:
    """Report each of some identifiers that names several concepts, and each that names a concept and a scheme."""
    of_schemes = _uuids_of_schemes(view)
    for key in sorted({*of_schemes, *keys}):
        rows = view.rows_with_identifier(key)
        holders = of_schemes[key] | {_Holder(row.scheme_id, row.iri, row.label) for row in rows if not row.retired}
        for number in sorted({holder.scheme_id for holder in holders} & set(collectors)):
            rivals = sorted(holder for holder in holders if _is_rival(view, holder, number, key))
            if len({holder.iri for holder in rivals}) > 1:
                differ = len({label_key(holder.label) for holder in rivals}) > 1
                rule = "identifier-conflict" if differ else "shared-identifier"
                own = next(holder.iri for holder in rivals if holder.scheme_id == number)
                named = some(dict.fromkeys(f"{holder.iri} ({holder.label})" for holder in rivals), 4)
                advice = "name them by full IRI: the identifier alone may be ambiguous"
                collectors[number].add(rule, own, f"{key} names {named}", advice)


def _uuids_of_schemes(view: RevisionView) -> defaultdict[str, set[_Holder]]:
    holders: defaultdict[str, set[_Holder]] = defaultdict(set)
    for number, scheme in view.schemes.items():
        for statement in parse_lines(view.lines_of(number, view.headers[number])):
            key = identifier_key(statement.value) if meaning(statement.predicate) == "identifier" else ""
            if key.startswith(UUID_URN):
                holders[key].add(_Holder(number, scheme.iri, scheme.name))
    return holders


def _is_rival(view: RevisionView, holder: _Holder, number: int, key: str) -> bool:
    """Say whether a holder of an identifier competes for it with the concepts of one scheme."""
    # A list code is meant to recur in other lists.
    is_in_reach = holder.scheme_id == number or key.startswith((UUID_URN, EIC_URN))
    # Between a table and upstream there is no conflict, as upstream answers.
    return is_in_reach and view.is_local(holder.scheme_id) == view.is_local(number)


def check_overlaps(view: RevisionView, collectors: Collectors) -> None:
    """Report each concept that several schemes describe differently. Those on which they agree get one note."""
    agreed: defaultdict[tuple[int, ...], list[str]] = defaultdict(list)
    for iri in view.shared_iris():
        rows = [row for row in view.rows_with_iri(iri) if not row.retired]
        numbers = tuple(sorted(row.scheme_id for row in rows))
        if len({tuple(row.lines()) for row in rows}) == 1:
            agreed[numbers].append(iri)
            continue
        message = f"{iri} is in {_names(view, numbers)}, which describe it differently"
        has_own_table = any(map(view.is_local, numbers))
        advice = "give your row an IRI of its own, and an exactMatch" if has_own_table else "sync only one of them"
        for number in set(numbers) & set(collectors):
            collectors[number].add("overlapping-schemes", iri, message, advice)
    for numbers, iris in agreed.items():
        message = f"{_names(view, numbers)} have {counted(len(iris), 'concept')} in common ({some(iris)})"
        for number in set(numbers) & set(collectors):
            advice = "nothing is wrong: SKOS allows it, and the schemes agree"
            collectors[number].add("overlapping-schemes", iris[0], message, advice, usual="info")


def _names(view: RevisionView, numbers: tuple[int, ...]) -> str:
    return some(sorted(view.schemes[number].name for number in numbers))


def check_mappings(view: RevisionView, collectors: Collectors, mappings: Iterable[StatedMapping]) -> None:
    """Report those of some mappings that contradict what their chains of exactMatch say."""
    links = [(plain_iri(link.source), link.relation, plain_iri(link.target)) for link in mappings]
    chains = Chains((source, target) for source, relation, target in links if relation == "exactMatch")
    for source, relation, target in links:
        if relation in ("broadMatch", "narrowMatch", "relatedMatch") and target in chains.group_of(source):
            for row in view.rows_with_plain_iri(source):
                if row.scheme_id in collectors:
                    message = f"{row.iri} is both an exactMatch and a {relation} of {target}"
                    collectors[row.scheme_id].add("mapping-overlap", row.iri, message, "keep one mapping")
    for group in chains.groups():
        _check_chain(view, group, collectors)


def _check_chain(view: RevisionView, group: set[str], collectors: Collectors) -> None:
    """Report the concepts of one scheme that a chain of exactMatch makes the same."""
    members: defaultdict[int, dict[str, str]] = defaultdict(dict)
    for plain in sorted(group):
        for row in view.rows_with_plain_iri(plain):
            if not row.retired:
                members[row.scheme_id].setdefault(plain_iri(row.iri), row.iri)
    for number, iris in members.items():
        if len(iris) > 1 and number in collectors:
            message = f"exactMatch joins {some(iris.values())} of one scheme"
            if len(group) > len(iris):
                message += f" through {some(sorted(group - set(iris)))}"
            collectors[number].add("exact-match-chain", min(iris.values()), message, "make one link a closeMatch")


def check_aliases(view: RevisionView, found: Findings) -> None:
    """Report the aliases that lead nowhere, and those that upstream overrules."""
    for reference, target in view.written_aliases:
        if not alias_target(view, target):
            message = f"the alias {reference} leads to {target}, which the mirror does not have"
            found.add("alias-without-target", reference, message, "correct it, or sync the scheme of its target")
    for alias in overruled_aliases(view):
        found.add("overruled", alias.iri, alias.message, "remove the alias")


def check_overruled(view: RevisionView, number: int, found: Findings, only: Collection[str] | None = None) -> None:
    """Report the rows of a local table that upstream overrules. With `only`, no other rows than those are read."""
    if only is None:
        rows: Iterable[Overruled] = all_overruled_rows(view, number)
    else:
        rows = overruled_rows(view, number, view.entries_of(number, only))
    for row in rows:
        advice = "only --scheme finds the row; give it a code of its own, and an exactMatch to upstream"
        found.add("overruled", row.iri, row.message, advice, usual="info" if row.is_list_code else None)
