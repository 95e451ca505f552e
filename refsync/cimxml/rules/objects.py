"""Comparing the objects that models define: with the mirror, and across files."""

from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

from refsync.cimxml.reading.objects import object_key
from refsync.cimxml.reading.raw_header import Value
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.scanner import describe_objects
from refsync.cimxml.reading.terms import PREDECESSORS
from refsync.cimxml.reading.walk import UNTYPED
from refsync.cimxml.resolving.references import References
from refsync.core.domain.identifiers import identifier_key, object_id, plain_iri
from refsync.core.domain.limits import Limits
from refsync.core.domain.namespaces import local_name
from refsync.core.domain.text import counted, number_key, some
from refsync.formats.rdf.xmlstream import tag_iri
from refsync.query.resolving.matching import resolve

_NAMING = ("IdentifiedObject.name", "IdentifiedObject.shortName", "IdentifiedObject.description")


class _Copy(NamedTuple):
    scan: Scan
    line: int
    values: dict[str, set[str]]


def check_own_copies(scan: Scan, references: References) -> None:
    """Only a defining value can contradict the mirror: a model's copy usually has another name."""
    own = []
    for identifier, value in scan.defining:
        name, number = local_name(value.property), number_key(value.text)
        answer = resolve(references.view, identifier) if references.is_mirrored(identifier) else None
        concepts = [c for c in (answer.concept, *answer.candidates) if c] if answer else []
        published = [(concept, theirs) for concept in concepts if (theirs := concept.value(name))]
        if published and all(number_key(theirs) != number for _, theirs in published):
            concept, theirs = published[0]
            message = f"{identifier} has {name} {value.text}, but is {concept.label} with {theirs} in the mirror"
            advice = f"set it to {theirs}, or give the object, and each link to it, an identifier of its own"
            scan.findings.add("contradicts-mirror", value.line, message, advice, iri=concept.iri)
        elif not concepts and name.startswith("BaseVoltage") and not _is_shared(identifier, scan, references):
            usable = [c for c in references.view.base_voltages(value.text) if not c.retired and not c.deprecated]
            own += [(value, concept) for concept in usable[:1]]
    if own:
        named = some((f"{value.text} kV ({concept.label})" for value, concept in own), 5)
        message = f"the model has {counted(len(own), 'base voltage')} of its own that the mirror has too: {named}"
        advice = "keep them unless the receiver asks for the shared ones: loaders need each defined in the set"
        scan.findings.add("own-base-voltage", own[0][0].line, message, advice, iri=own[0][1].iri)


def _is_boundary(scan: Scan) -> bool:
    return scan.header is not None and scan.header.is_boundary()


def _is_shared(identifier: str, scan: Scan, references: References) -> bool:
    key, files = object_key(identifier), (scan, *references.models.needed_by(scan))
    return any(_is_boundary(other) and (key in other.created or key in other.described) for other in files)


def check_datasets(scans: list[Scan]) -> None:
    first: dict[str, Scan] = {}
    for scan in scans:
        if scan.header and scan.header.about:
            earlier = first.setdefault(identifier_key(scan.header.about), scan)
            if earlier is not scan:
                message = f"{earlier.file.name} has the same model identifier, {scan.header.about}"
                scan.findings.add("duplicate-dataset", scan.header.line, message, "give each model its own")


def check_duplicates(scans: list[Scan], references: References, limits: Limits) -> None:
    """Boundary and reference objects may stand in several files, if they agree on what both state.
    Any other object has one authority that creates it."""
    # A difference model is there to change objects.
    scans = [scan for scan in scans if not scan.is_difference]
    if len(scans) < 2:
        return
    repeated = _in_several([scan.defined for scan in scans])
    renamable = {key for key in repeated if references.is_mirrored(key)}
    renamable.update(object_key(identifier) for scan in scans for identifier, _ in scan.defining)
    shared = renamable.union(*(scan.defined if _is_boundary(scan) else scan.boundary for scan in scans)) & repeated
    by_authority: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
    for scan in scans:
        by_authority[_authority(scan)].update(repeated.intersection(scan.created))
    contested = _in_several([keys for authority, keys in by_authority.items() if any(authority)]) - shared
    copies: defaultdict[str, list[_Copy]] = defaultdict(list)
    for scan in scans:
        wanted = (shared & scan.defined) | contested.intersection(scan.created)
        for key, found in describe_objects(scan.file, wanted, limits).items():
            values = _comparable([v for described in found for v in described.values], _NAMING * (key in renamable))
            if key in contested and found[0].tag != UNTYPED:
                values["class"] = {local_name(tag_iri(found[0].tag))}
            copies[key].append(_Copy(scan, found[0].line, values))
    for key, several in copies.items():
        _compare(key, several, is_shared=key in shared)


def _in_several(key_sets: list[set[str]]) -> set[str]:
    seen: set[str] = set()
    repeated: set[str] = set()
    for keys in key_sets:
        repeated |= seen & keys
        seen |= keys
    return repeated


def _authority(scan: Scan) -> tuple[str, str]:
    """The modelling authority set and the publisher, each empty if the header does not say."""
    if not scan.header:
        return "", ""
    authority, publisher = (
        "".join(scan.header.texts(n)[:1]) for n in ("md:Model.modelingAuthoritySet", "dcterms:publisher")
    )
    return plain_iri(authority), identifier_key(local_name(publisher))


def _are_rivals(first: Scan, second: Scan) -> bool:
    """Two authorities by the first thing that both headers state, of which neither replaces the other's model."""
    stated = [pair for pair in zip(_authority(first), _authority(second), strict=True) if all(pair)]
    if not stated or stated[0][0] == stated[0][1] or not first.header or not second.header:
        return False
    return not any(
        object_key(one.about or "") in map(object_key, other.texts(*PREDECESSORS))
        for one, other in ((first.header, second.header), (second.header, first.header))
    )


def _compare(key: str, copies: list[_Copy], *, is_shared: bool) -> None:
    reported = set()
    for first, second in combinations(copies, 2):
        differing = [name for name, ours in first.values.items() if ours != second.values.get(name, ours)]
        if not differing or second.scan in reported or not (is_shared or _are_rivals(first.scan, second.scan)):
            continue
        reported.add(second.scan)
        where = f"{first.scan.file.name}, line {first.line}: {some(differing)}"
        if is_shared:
            message = f"{key[1:]} differs from its copy in {where}"
            second.scan.findings.add(
                "inconsistent-duplicate", second.line, message, "use one version of the shared data"
            )
        else:
            second.scan.findings.add(
                "conflicting-object",
                second.line,
                f"{key[1:]} is also created by another authority, with other values, in {where}",
                "agree whose it is; the other gives its object, and each link to it, a new identifier",
                usual="warning" if set(differing) <= set(_NAMING) else None,
            )


def _comparable(values: list[Value], ignored: tuple[str, ...]) -> dict[str, set[str]]:
    """Values by local name, so that neither CIM edition nor the spelling of a number or link counts."""
    found: defaultdict[str, set[str]] = defaultdict(set)
    for value in values:
        if (name := local_name(value.property)) not in ignored:
            is_name = value.is_link or name.endswith("mRID")
            found[name].add(identifier_key(local_name(object_id(value.text))) if is_name else number_key(value.text))
    return dict(found)
