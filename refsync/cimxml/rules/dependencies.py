"""The rules on how the models of a set depend on each other."""

from collections import defaultdict

from refsync.cimxml.reading.model_set import ModelSet
from refsync.cimxml.reading.objects import identifier_in, object_key
from refsync.cimxml.reading.profile_names import SHARED_KEYWORDS
from refsync.cimxml.reading.raw_header import RawHeader
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.terms import DEPENDENCIES, PREDECESSORS, REPLACEMENTS, REQUIREMENTS
from refsync.cimxml.rules.context import Context
from refsync.core.domain.identifiers import identifier_key, is_http
from refsync.core.domain.links import circles
from refsync.core.domain.text import counted, some


def check_dependencies(context: Context) -> None:
    """Report each absent model once, at the first file that needs it."""
    told: set[str] = set()
    for scan in context.models.in_order:
        if scan.is_own:
            continue
        new = [value for value in context.missing.named_by(scan) if identifier_key(value.text) not in told]
        if not new:
            continue
        names = dict.fromkeys(value.text.strip() for value in new)
        told.update(map(identifier_key, names))
        message = f"the file depends on {counted(len(names), 'model')} that the set lacks: {some(names)}"
        advice = "check them together, and make sure that the receiver has them"
        scan.findings.add("missing-dependencies", new[0].line, message, advice, forced=context.error_if_complete)


def check_circles(context: Context) -> None:
    """Report each model that depends on itself or supersedes itself, directly or through others."""
    models = context.models
    # Two models may well refer to each other, so the looser properties count only where a model names itself.
    _check_relation(models, "depends on", naming_itself=DEPENDENCIES, naming_others=REQUIREMENTS)
    _check_relation(models, "supersedes", naming_itself=PREDECESSORS, naming_others=PREDECESSORS)


def _check_relation(
    models: ModelSet, verb: str, *, naming_itself: tuple[str, ...], naming_others: tuple[str, ...]
) -> None:
    advice = "name the model that is meant, and give each version an identifier of its own"
    lines: dict[Scan, dict[Scan, int]] = {scan: {} for scan in models.scans}
    for scan in models.scans:
        if scan.header is None:
            continue
        for value in scan.header.values:
            named = models.files_of(value.text) if value.name in naming_itself else []
            names_itself = bool(named) and named == models.files_of(scan.header.about or "")
            if names_itself and not scan.is_own:
                message = f"the model {verb} itself: {value.name} is its own identifier"
                scan.findings.add("self-reference", value.line, message, advice)
            elif value.name in naming_others and not names_itself:
                lines[scan].update(dict.fromkeys(named, value.line))
    for *circle, _ in circles(lines, apart=True):
        start = next((place for place, scan in enumerate(circle) if not scan.is_own), None)
        if start is None:
            continue
        first, *others = circle[start:] + circle[:start]
        message = f"the model {verb} itself, through {some(other.file.name for other in others)}"
        first.findings.add("self-reference", lines[first][others[0]], message, advice)


def check_superseded(context: Context) -> None:
    """Report a model beside the full model that takes its place. A loader would read both."""
    for scan in context.models.scans:
        # A difference model needs the model that it supersedes.
        if scan.header is None or scan.is_difference:
            continue
        replaced = [other for text in scan.header.texts(*REPLACEMENTS) for other in context.models.files_of(text)]
        for old in dict.fromkeys(replaced):
            if old.header is None or old.header.about == scan.header.about:
                continue
            if old not in context.receivers:
                message = f"the set also holds {scan.file.name}, which supersedes this model"
                old.findings.add("superseded-model", old.header.line, message, "use only one of the two")
            elif scan not in context.receivers:
                message = f"the model supersedes {old.file.name}, which the receiver adds to the set"
                scan.findings.add("superseded-model", scan.header.line, message, "agree which of the two is in use")


def check_boundaries(context: Context) -> None:
    """Report a delivery that brings another boundary than the receiver's. Its models would not merge with others."""
    own = [scan for scan in context.models.scans if scan.is_own and _is_grid_boundary(scan)]
    for scan in context.models.delivered if own else ():
        if scan.header is None or scan in context.receivers or not _is_grid_boundary(scan):
            continue
        # `pack --with-references` writes such a file, with nothing but reference data.
        if not scan.defined or not all(_is_reference_object(key, context) for key in scan.defined):
            message = (
                f"the delivery brings a boundary file that is not the receiver's ({some(s.file.name for s in own)})"
            )
            advice = "export the models against the receiver's boundary set"
            scan.findings.add("other-boundary", scan.header.line, message, advice)


def _is_reference_object(key: str, context: Context) -> bool:
    return is_http(identifier_in(key)) or context.references.is_mirrored(key)


def _is_grid_boundary(scan: Scan) -> bool:
    """Say whether a file is a boundary proper, and not common or reference data."""
    if scan.header is None or not scan.is_boundary:
        return False
    keywords = scan.header.profile_keywords().union(scan.header.texts("dcat:keyword"))
    return bool(scan.boundary) or not keywords.isdisjoint(SHARED_KEYWORDS - {"RD", "CD"})


def check_undeclared(scan: Scan, context: Context) -> None:
    """Report a file that uses the objects of another file, and does not depend on it, directly or through others."""
    models = context.models
    needed = models.needed_by(scan)
    has_other_files = len(needed) + 1 < len(models.scans)
    # An absent model may be the one that declares the dependency.
    if scan.header is None or not scan.is_whole or not has_other_files or context.missing.absent(scan):
        return
    used: defaultdict[Scan, list[str]] = defaultdict(list)
    for key in _foreign_objects(scan, models):
        home = models.home_of(key)
        # Two files cannot both depend on each other.
        if home is None or home is scan or scan in models.needed_by(home):
            continue
        # Reference data is there for all models, and is no dependency.
        if not _is_reference_object(key, context):
            used[home].append(key)
    for home, keys in used.items():
        objects = some(sorted(key.removeprefix("#") for key in keys), 2)
        message = f"the file uses objects of {home.file.name} ({objects}), but does not declare that it depends on it"
        scan.findings.add("undeclared-dependency", scan.header.line, message, _how_to_depend(scan.header, home))


def _how_to_depend(header: RawHeader, other: Scan) -> str:
    is_old = header.named("md:Model.profile") or not header.is_new()
    name = "md:Model.DependentOn" if is_old else "dcterms:requires"
    if other.header is None or other.header.about in (None, header.about):
        return f"give that model an identifier of its own, and add {name} with it"
    return f"add {name} with {other.header.about}"


def _foreign_objects(scan: Scan, models: ModelSet) -> set[str]:
    """Return the objects that a file links to or adds to, and that none of its dependencies has."""
    linked = {value for _, uses in scan.links() for value in uses.values}.difference(scan.created, scan.described)
    keys = set(map(object_key, linked)).difference(scan.created, scan.described)
    keys.update(key for key in scan.described if key not in scan.created and models.only_adds_to(scan, key))
    for other in models.needed_by(scan):
        keys = keys.difference(other.created, other.described)
    return keys
