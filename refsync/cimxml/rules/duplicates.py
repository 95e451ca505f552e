"""The rules on models and objects that stand in several files of a set."""

from collections import defaultdict
from typing import NamedTuple

from refsync.cimxml.reading.content import have_same_content
from refsync.cimxml.reading.model_set import ModelSet, in_several
from refsync.cimxml.reading.objects import model_key, object_key
from refsync.cimxml.reading.raw_header import RawHeader, Value
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.second_pass import Described, describe_objects
from refsync.cimxml.reading.terms import PREDECESSORS
from refsync.cimxml.reading.walk import UNTYPED
from refsync.cimxml.rules.context import Context
from refsync.core.domain.identifiers import identifier_key, local_name, object_id, plain_iri
from refsync.core.domain.limits import Limits
from refsync.core.domain.model import Severity
from refsync.core.domain.text import some
from refsync.core.domain.voltages import meant_number
from refsync.formats.rdf.xmlstream import tag_iri

_NAMING = ("IdentifiedObject.name", "IdentifiedObject.shortName", "IdentifiedObject.description")


class _Copy(NamedTuple):
    """What one file says of an object, by the local name of each property."""

    scan: Scan
    line: int
    values: dict[str, set[str]]


class _Authority(NamedTuple):
    """Who made a model. Each part is empty if the header does not say."""

    modelling_set: str
    publisher: str


def check_datasets(context: Context) -> None:
    """Report each model that has the identifier of an earlier one, and another content. A copy does no harm."""
    first: dict[tuple[str, bool], Scan] = {}
    for scan in context.models.scans:
        if not (scan.header and scan.header.about and scan.is_whole):
            continue
        key = model_key(scan.header.about)
        earlier = first.setdefault((key, scan.is_difference), scan)
        other_kind = first.get((key, not scan.is_difference))
        if scan in context.receivers:
            continue
        if earlier is not scan and not have_same_content(earlier, scan, context.limits):
            _report_dataset(scan, scan.header, earlier)
        elif other_kind and not _may_be_one_model(scan, other_kind):
            _report_dataset(scan, scan.header, other_kind)


def _may_be_one_model(one: Scan, other: Scan) -> bool:
    """A model has the same identifier whether it is sent whole or as a difference. The two cannot be compared."""
    profiles = [scan.header.profiles() for scan in (one, other) if scan.header]
    return sorted(profiles[0]) == sorted(profiles[1]) and _authority(one) == _authority(other)


def _report_dataset(scan: Scan, header: RawHeader, earlier: Scan) -> None:
    message = f"{earlier.file.name} has the same model identifier, {header.about}, but another content"
    scan.findings.add("duplicate-dataset", header.line, message, "give each model, and each version, its own")


def check_duplicates(context: Context) -> None:
    """Report the objects on which two files differ.

    Boundary and reference objects may stand in several files, if they agree on what both state. Any other object
    has one authority that creates it, and no model creates again what one of its dependencies has.
    """
    # A difference model is there to change objects.
    scans = [scan for scan in context.models.scans if scan.is_whole and not scan.is_difference]
    scans = [scan for scan in scans if scan.is_own or scan not in context.receivers]
    if len(scans) < 2:
        return
    repeated = in_several(scan.defined for scan in scans)
    if any(scan.is_own for scan in scans):
        repeated = {key for scan in scans if not scan.is_own for key in repeated & scan.defined}
    # A model may give its copy of a reference object a name of its own.
    renamable = {key for key in repeated if context.references.is_mirrored(key)}
    renamable.update(object_key(identifier) for scan in scans for identifier, _ in scan.defining)
    of_boundary = [scan.defined if scan.is_boundary else scan.boundary for scan in scans]
    shared = renamable.union(*of_boundary) & repeated
    of_rivals = _created_by_several_authorities(scans, repeated) - shared
    contested = (of_rivals | _created_again(scans, repeated, context.models)) - shared
    copies: defaultdict[str, list[_Copy]] = defaultdict(list)
    for scan in scans:
        wanted = (shared & scan.defined) | (scan.created.keys() & contested)
        for key, found in _described(scan, wanted, context.limits).items():
            stated = [value for described in found for value in described.values]
            values = _comparable(stated, ignored=_NAMING if key in renamable else ())
            if key in of_rivals and found[0].tag != UNTYPED:
                values["class"] = {local_name(tag_iri(found[0].tag))}
            copies[key].append(_Copy(scan, found[0].line, values))
    for key, several in copies.items():
        _compare(key, several, context.models, is_shared=key in shared)


def _described(scan: Scan, keys: set[str], limits: Limits) -> dict[str, list[Described]]:
    if not scan.is_own:
        return describe_objects(scan.file, keys, limits)
    scan.kept_objects |= describe_objects(scan.file, keys - scan.kept_objects.keys(), limits)
    return {key: scan.kept_objects[key] for key in keys & scan.kept_objects.keys()}


def _created_by_several_authorities(scans: list[Scan], repeated: set[str]) -> set[str]:
    created: defaultdict[_Authority, set[str]] = defaultdict(set)
    for scan in scans:
        authority = _authority(scan)
        if authority.modelling_set or authority.publisher:
            created[authority].update(repeated.intersection(scan.created))
    return in_several(created.values())


def _created_again(scans: list[Scan], repeated: set[str], models: ModelSet) -> set[str]:
    """Return the objects that a model creates, though one of its dependencies does so too."""
    found: set[str] = set()
    for scan in scans if repeated else ():
        for needed in models.needed_by(scan):
            found |= scan.created.keys() & needed.created.keys()
    return found & repeated


def _are_loaded_together(first: Scan, second: Scan, models: ModelSet) -> bool:
    """Say whether one of two models depends on the other, and does not replace it."""
    depends = first in models.needed_by(second) or second in models.needed_by(first)
    return depends and not _replaces(first, second) and not _replaces(second, first)


def _authority(scan: Scan) -> _Authority:
    def first(name: str) -> str:
        texts = scan.header.texts(name) if scan.header else []
        return texts[0] if texts else ""

    publisher = identifier_key(local_name(first("dcterms:publisher")))
    return _Authority(plain_iri(first("md:Model.modelingAuthoritySet")), publisher)


def _are_rivals(first: Scan, second: Scan) -> bool:
    """Say whether two models are from different authorities, and neither replaces the other."""
    ours = _authority(first)
    theirs = _authority(second)
    if ours.modelling_set and theirs.modelling_set:
        differ = ours.modelling_set != theirs.modelling_set
    else:
        differ = bool(ours.publisher and theirs.publisher) and ours.publisher != theirs.publisher
    return differ and not _replaces(first, second) and not _replaces(second, first)


def _replaces(new: Scan, old: Scan) -> bool:
    if not new.header or not old.header:
        return False
    return object_key(old.header.about or "") in map(object_key, new.header.texts(*PREDECESSORS))


def _compare(key: str, copies: list[_Copy], models: ModelSet, *, is_shared: bool) -> None:
    """Report each copy of one object that differs from an earlier one, once."""
    # An archive has thousands of equal copies, of which one is enough to compare with.
    earlier: dict[object, _Copy] = {}
    for copy in copies:
        for other in () if copy.scan.is_own else earlier.values():
            differing = [name for name, theirs in other.values.items() if theirs != copy.values.get(name, theirs)]
            if not differing:
                continue
            if is_shared or _are_rivals(other.scan, copy.scan) or _are_loaded_together(other.scan, copy.scan, models):
                _report_difference(key, other, copy, differing, is_shared=is_shared)
                break
        content = frozenset((name, frozenset(values)) for name, values in copy.values.items())
        earlier.setdefault((_authority(copy.scan), content), copy)


def _report_difference(key: str, first: _Copy, second: _Copy, differing: list[str], *, is_shared: bool) -> None:
    identifier = key.removeprefix("#")
    findings = second.scan.findings
    where = f"{first.scan.file.name}: {some(differing)}"
    other = f" (the other is on line {first.line})" if first.line else ""
    if is_shared:
        message = f"{identifier} differs from its copy in {where}"
        findings.add("inconsistent-duplicate", second.line, message, "use one version of the shared data" + other)
        return
    if _are_rivals(first.scan, second.scan):
        message = f"{identifier} is also created by another authority, with other values, in {where}"
        advice = "agree whose it is; the other gives its object, and each link to it, a new identifier"
    else:
        message = f"{identifier} is also created, with other values, in {where}"
        advice = "create the object in one file only, since a loader reads both"
    usual: Severity | None = "warning" if set(differing) <= set(_NAMING) else None
    findings.add("conflicting-object", second.line, message, advice + other, usual=usual)


def _comparable(values: list[Value], ignored: tuple[str, ...]) -> dict[str, set[str]]:
    """Return values by local name, so that neither the CIM edition nor the spelling of a number or link counts."""
    found: defaultdict[str, set[str]] = defaultdict(set)
    for value in values:
        name = local_name(value.property)
        if name in ignored:
            continue
        if value.is_link or name.endswith("mRID"):
            found[name].add(identifier_key(local_name(object_id(value.text))))
        else:
            found[name].add(meant_number(value.text))
    return dict(found)
