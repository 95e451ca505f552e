"""The rules on the identifiers that a file gives its objects."""

import re
from itertools import combinations

from refsync.cimxml.findings import MOST_PER_RULE
from refsync.cimxml.reading.objects import usual_keys
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.scanner import Described, describe_objects, report_duplicate
from refsync.cimxml.reading.walk import UNTYPED
from refsync.cimxml.resolving.references import References
from refsync.cimxml.rules.references import report_respelled
from refsync.core.domain.identifiers import UUID_URN, is_absolute, repair_uuid
from refsync.core.domain.limits import Limits
from refsync.core.domain.namespaces import is_cim, local_name
from refsync.core.domain.text import counted, some
from refsync.formats.rdf.xmlstream import tag_iri

_DATASET_CLASS = re.compile(r"(Model|Dataset|DifferenceSet|Catalog)$")


def check_identifiers(scan: Scan, references: References, limits: Limits, *, absent: bool, complete: bool) -> None:
    """`absent` says that some model which the file needs was not read."""
    models = references.models
    repeated = scan.repeated - scan.created.keys()
    respelled = scan.described.keys() & models.respelled.keys()
    sharing = _sharing_with_datasets(scan, references)
    uncreated = set() if absent else _uncreated(scan, references, complete)
    # More than are reported, since some turn out to be no fault.
    wanted = {key for keys in (repeated, respelled, sharing, uncreated) for key in sorted(keys)[: 2 * MOST_PER_RULE]}
    found = describe_objects(scan.file, wanted, limits)
    for key, (first, *others) in found.items():
        if key in repeated and (again := _repetition([first, *others])):
            report_duplicate(scan.findings, again.identifier, again.tag, again.line)
        if key in respelled:
            report_respelled(scan.findings, f"rdf:about {first.identifier}", first.line, models.respelled[key])
        if key in sharing:
            message = f"{first.identifier} ({_class_of(first)}) has the UUID of the dataset in {sharing[key]}"
            advice = "give the next version of the dataset a UUID of its own"
            scan.findings.add("dataset-as-object", first.line, message, advice)
    orphans = [found[key][0] for key in uncreated & found.keys() if _only_adds(scan, found[key])]
    if orphans:
        orphans.sort(key=lambda described: described.line)
        named = some(f"{described.identifier} ({_class_of(described)})" for described in orphans)
        count = len(orphans) + len(uncreated - found.keys())
        message = f"the file adds to {counted(count, 'object')} that no file of the set creates: {named}"
        advice = "export it from the same version as the files that it depends on"
        scan.findings.add("uncreated-object", orphans[0].line, message, advice, forced="error" if complete else None)
    _report_older(scan, references)


def _class_of(described: Described) -> str:
    return local_name(tag_iri(described.tag))


def _repetition(descriptions: list[Described]) -> Described | None:
    """rdf:about may add to an object many times. One that says again what another says is a copy."""
    typed = [described for described in descriptions if described.tag != UNTYPED]
    for first, second in combinations(typed, 2):
        ours, theirs = ({v.property for v in d.values if not v.property.endswith(".mRID")} for d in (first, second))
        if ours & theirs or (first.tag == second.tag and not ours and not theirs):
            return second
    return None


def _sharing_with_datasets(scan: Scan, references: References) -> dict[str, str]:
    """CIM objects with a dataset's UUID, and the file of that dataset."""
    found = {}
    for dataset_key, dataset in references.models.datasets.items():
        uuid = repair_uuid(dataset_key)
        for key in usual_keys(uuid) if uuid else (dataset_key,):
            added_to = None if key in references.models.created else scan.described.get(key)
            if definition := scan.created.get(key) or added_to:
                kind = tag_iri(definition.tag)
                if is_cim(kind) and not _DATASET_CLASS.search(kind):
                    found[key] = dataset.file
    return found


def _uncreated(scan: Scan, references: References, complete: bool) -> set[str]:
    """What a file describes and nothing creates. There are grounds only where rdf:ID is in use for creating."""
    models = references.models
    others = [other for other in (models.scans if complete else models.needed_by(scan)) if other is not scan]
    if not any(other.created for other in others) and not (complete and scan.created):
        return set()
    left = scan.described.keys() - models.created.keys() - models.respelled.keys() - models.datasets.keys()
    if not scan.created and not scan.is_steady_state and len(left) == len(scan.described):
        return set()
    for other in others:
        # In a newer file rdf:about creates.
        if not other.created and not other.is_steady_state and scan not in models.needed_by(other):
            left = left.difference(other.described)
    left -= scan.removed.keys()
    return {key for key in left if not is_absolute(key[2:]) and not references.is_mirrored(key)}


def _only_adds(scan: Scan, descriptions: list[Described]) -> bool:
    """In a file without rdf:ID, a description that names its object creates it."""
    if scan.created or scan.is_steady_state:
        return True
    values = [value for described in descriptions for value in described.values]
    return not any(value.property.endswith((".mRID", "IdentifiedObject.name")) for value in values)


def _report_older(scan: Scan, references: References) -> None:
    """No spelling is advised: every link to an object, in every file, would have to change with it."""
    older, models = scan.older, references.models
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
        named = some(UUID_URN + key[2:] for key in own)
        scan.findings.add("malformed-uuid", older.as_urn[own[0]], message + named, advice)
    if older.count:
        message = (
            f"{counted(older.count, 'older identifier')}, legal though no well-formed UUID: {some(older.examples)}"
        )
        advice = "leave them as they are: links in other files depend on their spelling"
        scan.findings.add("malformed-uuid", older.line, message, advice, usual="info")
