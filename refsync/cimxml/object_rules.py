"""Comparing the objects that models define: with the mirror, and across files."""

import re
from collections import defaultdict
from itertools import combinations

from refsync.cimxml.raw_header import Value
from refsync.cimxml.references import References, object_key
from refsync.cimxml.scan import Scan, describe_objects
from refsync.core.identifiers import identifier_key, object_id
from refsync.core.limits import Limits
from refsync.core.namespaces import local_name
from refsync.core.record import Key
from refsync.core.text import number_key, some

_SHARED_KEYWORDS = frozenset({"BD", "RD", "CD", "EQBD", "TPBD", "EQ_BD", "TP_BD"})
_NAMING = ("IdentifiedObject.name", "IdentifiedObject.shortName", "IdentifiedObject.description")


def check_own_copies(scan: Scan, references: References) -> None:
    """Only a defining value can contradict the mirror: a model's copy usually has another name."""
    view = references.view
    for identifier, value in scan.defining:
        name, number = local_name(value.property), number_key(value.text)
        answer = references.resolver.resolve(identifier) if references.may_be_mirrored(identifier) else None
        concepts = [c for c in (answer.concept, *answer.candidates) if c] if answer else []
        published = [(concept, theirs) for concept in concepts if (theirs := concept.value(name))]
        if published and all(number_key(theirs) != number for _, theirs in published):
            concept, theirs = published[0]
            message = f"{identifier} has {name} {value.text}, but is {concept.label} with {theirs} in the mirror"
            advice = f"write {theirs}, or give the object an identifier of its own"
            scan.findings.add("contradicts-mirror", value.line, message, advice, iri=concept.iri)
        elif not concepts and name.startswith("BaseVoltage"):
            shared = view.concepts(view.lookup.by_key(Key.VOLTAGE + number), None)
            if usable := [c for c in shared if not c.retired and not c.deprecated]:
                message = f"{identifier} is the model's own BaseVoltage of {value.text} kV; the mirror has one"
                advice = "refer to " + " or ".join(f"{c.iri} ({c.label})" for c in usable[:2])
                scan.findings.add("own-base-voltage", value.line, message, advice, iri=usable[0].iri)


def check_datasets(scans: list[Scan]) -> None:
    first: dict[str, Scan] = {}
    for scan in scans:
        if scan.header and scan.header.about:
            earlier = first.setdefault(identifier_key(scan.header.about), scan)
            if earlier is not scan:
                message = f"{earlier.file.name} has the same model identifier, {scan.header.about}"
                scan.findings.add("duplicate-dataset", scan.header.line, message, "give each model its own")


def check_duplicates(scans: list[Scan], references: References, limits: Limits) -> None:
    """Boundary and reference objects may stand in several files, if they agree on what both state."""
    # A difference model is there to change objects.
    scans = [s for s in scans if not s.header or s.header.kind == "full"]
    if len(scans) < 2:
        return
    seen: set[str] = set()
    repeated: set[str] = set()
    for scan in scans:
        repeated |= seen & scan.defined
        seen |= scan.defined
    shared = {key for key in repeated if references.may_be_mirrored(key)}
    shared.update(object_key(identifier) for scan in scans for identifier, _ in scan.defining)
    renamable = set(shared)
    for scan in scans:
        shared |= scan.defined if _is_boundary(scan) else scan.boundary
    copies: defaultdict[str, list[tuple[Scan, int, dict[str, set[str]]]]] = defaultdict(list)
    for scan in scans:
        if wanted := scan.defined & repeated & shared:
            for key, (line, values) in describe_objects(scan.file, wanted, limits).items():
                copies[key].append((scan, line, _comparable(values, _NAMING if key in renamable else ())))
    for key, found in copies.items():
        reported = set()
        for (first, first_line, ours), (second, line, theirs) in combinations(found, 2):
            differing = [name for name in ours if ours[name] != theirs.get(name, ours[name])]
            if differing and id(second) not in reported:
                reported.add(id(second))
                message = f"{key[1:]} differs from its copy in {first.file.name}, line {first_line}: {some(differing)}"
                second.findings.add("inconsistent-duplicate", line, message, "use one version of the shared data")


def _is_boundary(scan: Scan) -> bool:
    if not scan.header:
        return False
    named = scan.header.texts("md:Model.profile", "dcterms:conformsTo", "md:Model.modelingAuthoritySet")
    by_keyword = not _SHARED_KEYWORDS.isdisjoint(scan.header.texts("dcat:keyword"))
    return by_keyword or any(re.search("boundary|common-?data|reference-?data", iri, re.I) for iri in named)


def _comparable(values: list[Value], ignored: tuple[str, ...]) -> dict[str, set[str]]:
    """Values by local name, so that neither CIM edition nor the spelling of a number or link counts."""
    found: defaultdict[str, set[str]] = defaultdict(set)
    for value in values:
        if (name := local_name(value.property)) not in ignored:
            is_name = value.is_link or name.endswith("mRID")
            found[name].add(identifier_key(local_name(object_id(value.text))) if is_name else number_key(value.text))
    return dict(found)
