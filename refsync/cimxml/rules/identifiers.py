"""The rules on the identifiers that a file gives its objects."""

import re
from itertools import combinations

from refsync.cimxml.reading.objects import identifier_in
from refsync.cimxml.reading.scan import Repetition, Scan
from refsync.cimxml.reading.second_pass import Described, describe_objects
from refsync.cimxml.reading.walk import UNTYPED
from refsync.cimxml.resolving.references import References
from refsync.cimxml.rules.context import Context
from refsync.cimxml.rules.markup import report_repetition
from refsync.cimxml.rules.references import report_respelled
from refsync.core.domain.findings import MOST_PER_RULE
from refsync.core.domain.identifiers import UUID_URN, is_absolute, local_name
from refsync.core.domain.namespaces import is_cim
from refsync.core.domain.text import counted, some
from refsync.formats.rdf.xmlstream import tag_iri

_DATASET_CLASS = re.compile(r"(Model|Dataset|DifferenceSet|Catalog)$")


def check_identifiers(scan: Scan, context: Context) -> None:
    """Find the objects whose identifiers are in doubt, read the file again for those, and report the faults."""
    if not scan.is_whole:
        return
    models = context.models
    repeated = scan.repeated - scan.created.keys()
    respelled = scan.described.keys() & models.respelled.keys()
    sharing = _sharing_with_datasets(scan, context.references)
    uncreated = _uncreated(scan, context)
    # More are read than are reported, since some turn out to be no fault.
    wanted = {key for keys in (repeated, respelled, sharing, uncreated) for key in sorted(keys)[: 2 * MOST_PER_RULE]}
    found = describe_objects(scan.file, wanted, context.limits)
    for key, descriptions in found.items():
        first = descriptions[0]
        again = _repetition(descriptions) if key in repeated else None
        if again:
            report_repetition(scan.findings, Repetition(again.line, again.identifier, again.tag))
        if key in respelled:
            report_respelled(scan.findings, f"rdf:about {first.identifier}", first.line, models.respelled[key])
        if key in sharing:
            message = f"{first.identifier} ({_class_of(first)}) has the UUID of the dataset in {sharing[key]}"
            advice = "give the next version of the dataset a UUID of its own"
            scan.findings.add("dataset-as-object", first.line, message, advice)
    _report_uncreated(scan, context, uncreated, found)
    _report_older(scan, context.references)


def _report_uncreated(scan: Scan, context: Context, uncreated: set[str], found: dict[str, list[Described]]) -> None:
    orphans = [found[key][0] for key in uncreated & found.keys() if _only_adds(scan, found[key])]
    if not orphans:
        return
    orphans.sort(key=lambda described: described.line)
    named = some(f"{described.identifier} ({_class_of(described)})" for described in orphans)
    count = len(orphans) + len(uncreated - found.keys())
    message = f"the file adds to {counted(count, 'object')} that no file of the set creates: {named}"
    advice = "export it from the same version as the files that it depends on"
    scan.findings.add("uncreated-object", orphans[0].line, message, advice, forced=context.error_if_complete)


def _class_of(described: Described) -> str:
    return local_name(tag_iri(described.tag))


def _repetition(descriptions: list[Described]) -> Described | None:
    """Return a description that says again what another says. Merely adding to an object again is no fault."""
    typed = [described for described in descriptions if described.tag != UNTYPED]
    for first, second in combinations(typed, 2):
        ours = _properties(first)
        theirs = _properties(second)
        if ours & theirs or (first.tag == second.tag and not ours and not theirs):
            return second
    return None


def _properties(described: Described) -> set[str]:
    return {value.property for value in described.values if not value.property.endswith(".mRID")}


def _sharing_with_datasets(scan: Scan, references: References) -> dict[str, str]:
    """Return the key of each CIM object that has a dataset's UUID, with the file of that dataset."""
    models = references.models
    datasets = models.dataset_spellings
    found = {}
    for key in (datasets.keys() & scan.created.keys()) | (datasets.keys() & scan.described.keys()):
        added_to = None if key in models.created else scan.described.get(key)
        definition = scan.created.get(key) or added_to
        if definition:
            kind = tag_iri(definition.tag)
            if is_cim(kind) and not _DATASET_CLASS.search(kind):
                found[key] = datasets[key]
    return found


def _uncreated(scan: Scan, context: Context) -> set[str]:
    """Return what a file describes and nothing creates.

    That can be known only if all its dependencies were read, and the set uses `rdf:ID` for creating.
    """
    if context.missing.absent(scan):
        return set()
    models = context.models
    needed = set(models.needed_by(scan))
    uses_rdf_id = bool(models.created) if context.complete else any(other.created for other in needed)
    if not uses_rdf_id:
        return set()
    left = set(scan.described).difference(models.created, models.respelled, models.datasets)
    if not scan.created and not scan.is_steady_state and len(left) == len(scan.described):
        return set()

    def may_create(other: Scan) -> bool:
        return other is not scan and (context.complete or other in needed) and scan not in models.needed_by(other)

    left = {key for key in left if not any(map(may_create, models.creators_with_about.get(key, ())))}
    left -= scan.removed.keys()
    return {key for key in left if not is_absolute(identifier_in(key)) and not context.references.is_mirrored(key)}


def _only_adds(scan: Scan, descriptions: list[Described]) -> bool:
    """Say whether descriptions only add to an object. In a file without `rdf:ID`, one that names it creates it."""
    if scan.created or scan.is_steady_state:
        return True
    values = [value for described in descriptions for value in described.values]
    return not any(value.property.endswith((".mRID", "IdentifiedObject.name")) for value in values)


def _report_older(scan: Scan, references: References) -> None:
    """Report the identifiers that are no well-formed UUIDs.

    No spelling is advised, since every link to an object, in every file, would have to change with it.
    """
    older = scan.older
    models = references.models
    own = [
        key
        for key in older.as_urn
        if key in scan.created or (key not in models.created and key not in models.respelled)
        if not references.is_mirrored(key.lstrip("#_"))
        if not any(key in other.described for other in models.needed_by(scan))
    ]
    if own:
        message = f"{counted(len(own), 'identifier')} with {UUID_URN} but no well-formed UUID: "
        advice = "give new objects well-formed UUIDs; respell these only together with every link to them"
        named = some(UUID_URN + identifier_in(key) for key in own)
        scan.findings.add("malformed-uuid", older.as_urn[own[0]], message + named, advice)
    if older.count:
        message = (
            f"{counted(older.count, 'older identifier')}, legal though no well-formed UUID: {some(older.examples)}"
        )
        advice = "leave them as they are: links in other files depend on their spelling"
        scan.findings.add("malformed-uuid", older.line, message, advice, usual="info")
