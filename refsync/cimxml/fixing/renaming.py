"""`--new-identifiers`: a new UUID for each model that changes, which the other models of the set then follow.

The UUID is a hash of the model as it is mended, and of the changed models that it names, directly or not. So a model
gets the same one whenever it is mended in the same way, whatever else is in the set.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import IO, cast

from refsync.cimxml.fixing.markup import Mender
from refsync.cimxml.fixing.plan import Edit, Mend, Plan
from refsync.cimxml.fixing.settings import IDENTIFIER
from refsync.cimxml.fixing.xml_editor import Editor
from refsync.cimxml.reading.content import have_same_content
from refsync.cimxml.reading.model_set import ModelSet
from refsync.cimxml.reading.objects import is_object_reference, model_key
from refsync.cimxml.reading.raw_header import RawHeader
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.terms import OTHER_MODELS
from refsync.core.domain.errors import DocumentError, UsageError
from refsync.core.domain.identifiers import UUID_URN, local_name, repair_uuid
from refsync.core.domain.limits import Limits
from refsync.core.domain.links import reached
from refsync.core.domain.text import some
from refsync.core.domain.warnings import warn
from refsync.formats.cimx.catalog import minted

RULE = "new-identifier"

_BLOCK = 1 << 20
_NAMING_MODELS = (*sorted(OTHER_MODELS), "dcterms:source")


class _Hashing:
    """A stream that keeps only the hash of what is written to it."""

    def __init__(self) -> None:
        self.digest = hashlib.sha256()

    def write(self, content: bytes) -> None:
        """Take in some more bytes."""
        self.digest.update(content)


class _Model:
    """One model, which several files may hold. `digests` are those of the files as they are mended."""

    def __init__(self, header: RawHeader) -> None:
        self.header = header
        self.scans: list[Scan] = []
        self.digests: set[str] = set()
        self.is_changed = False
        self.can_change = True
        self.named: list[_Model] = []
        self.new_about: str | None = None

    @property
    def name(self) -> str:
        """The name of its first file."""
        return self.scans[0].file.name


def give_new_identifiers(models: ModelSet, plans: Mapping[Scan, Plan], limits: Limits) -> None:
    """Add the new identifiers to the plans. Raises `UsageError` if a link to a changed model cannot follow it."""
    by_key = _models_by_key(models, plans, limits)
    everyone = [model for namesakes in by_key.values() for model in namesakes]
    named_by: defaultdict[_Model, list[_Model]] = defaultdict(list)
    for model in everyone:
        texts = _links_in_header(model.header, plans.get(model.scans[0])) + _links_in_body(model.scans[0], models)
        keys = sorted(set(map(model_key, texts)) - {model_key(model.header.about)})
        model.named = [other for key in keys for other in by_key.get(key, ())]
        for other in model.named:
            named_by[other].append(model)
    renamed = set(reached((model for model in everyone if model.is_changed), named_by.__getitem__))
    in_order = [model for model in everyone if model in renamed]
    if not renamed:
        warn("no model is changed, so none gets a new identifier; if you have edited one, also set a higher version")
    for model in in_order:
        _require_that_it_can_follow(model, renamed, by_key)
        behind = reached([model], lambda one: renamed.intersection(one.named))
        digests_behind = sorted(min(other.digests) for other in behind)
        model.new_about = minted("model", min(model.digests), *digests_behind)
    new_abouts = {model_key(model.header.about): model.new_about for model in renamed if model.new_about}
    for model in in_order:
        for scan in model.scans:
            _follow(scan, plans[scan], new_abouts, models)
            _rename(scan, plans[scan], model)
    warn(*_remarks(models, [scan for model in in_order for scan in model.scans]))


def _models_by_key(models: ModelSet, plans: Mapping[Scan, Plan], limits: Limits) -> dict[str, list[_Model]]:
    """Gather the files into models. Several have one key only if they have the same identifier by mistake."""
    by_key: defaultdict[str, list[_Model]] = defaultdict(list)
    for scan in models.scans:
        if scan.header is None or not scan.header.about:
            continue
        namesakes = by_key[model_key(scan.header.about)]
        model = next((other for other in namesakes if _is_copy(scan, other.scans[0], limits)), None)
        if model is None:
            model = _Model(scan.header)
            namesakes.append(model)
        model.scans.append(scan)
        _try_plan(model, scan, plans.get(scan), limits)
    return dict(by_key)


def _is_copy(scan: Scan, other: Scan, limits: Limits) -> bool:
    return scan.is_whole and other.is_whole and have_same_content(scan, other, limits)


def _try_plan(model: _Model, scan: Scan, plan: Plan | None, limits: Limits) -> None:
    """Carry a plan out without keeping the result, to learn whether it changes the file, and to what."""
    if plan is None or not scan.is_whole or scan.file.graph_syntax:
        model.can_change = False
        return
    out = _Hashing()
    try:
        changes = Mender(Editor(scan.file.blocks(_BLOCK, limits), cast(IO[bytes], out)), plan, scan.file.name).run()
    except DocumentError:
        model.can_change = False
        return
    header = model.header
    about = header.about or ""
    needs_uuid = plan.takes_fields and header.is_new() and not (about.startswith(UUID_URN) and repair_uuid(about))
    model.is_changed |= bool(changes) or plan.lacks_identifier or needs_uuid
    model.digests.add(out.digest.hexdigest())


def _links_in_header(header: RawHeader, plan: Plan | None) -> list[str]:
    edits = plan.edits if plan else {}
    return [text for name in _NAMING_MODELS for text in (edits[name].texts if name in edits else header.texts(name))]


def _links_in_body(scan: Scan, models: ModelSet) -> list[str]:
    """Return the links by which a file's objects name a model, as a project names its differences."""
    return [value for _, uses in scan.links() for value in uses.values & models.dataset_links]


def _require_that_it_can_follow(model: _Model, renamed: set[_Model], by_key: dict[str, list[_Model]]) -> None:
    if not model.can_change:
        cause = f"{model.name} would need a new identifier too, but fix cannot change it"
        raise UsageError(f"nothing was written, as {cause}; leave it out, or save it as sound CIMXML in UTF-8")
    for other in filter(renamed.__contains__, model.named):
        namesakes = by_key[model_key(other.header.about)]
        if len(namesakes) > 1:
            files = some(namesake.name for namesake in namesakes)
            cause = f"{model.name} names {other.header.about}, and that is the identifier of different models: {files}"
            raise UsageError(f"nothing was written, as {cause}; give only the one that is meant")


def _follow(scan: Scan, plan: Plan, new_abouts: Mapping[str, str], models: ModelSet) -> None:
    """Let each link to another renamed model name its new identifier."""
    own = model_key(scan.header.about if scan.header else None)

    def new(text: str) -> str | None:
        return None if model_key(text) == own else new_abouts.get(model_key(text))

    for value in scan.header.values if scan.header else ():
        about = new(value.text) if value.name in _NAMING_MODELS else None
        if about:
            plan.in_header[local_name(value.property), value.text] = Mend(about, RULE)
    for name in filter(plan.edits.__contains__, _NAMING_MODELS):
        edit = plan.edits[name]
        plan.edits[name] = edit._replace(texts=tuple(new(text) or text for text in edit.texts))
    for property_iri, uses in scan.links():
        for link in uses.values & models.dataset_links:
            about = new(link)
            if about:
                plan.in_body[local_name(property_iri), link] = Mend(about, RULE)


def _rename(scan: Scan, plan: Plan, model: _Model) -> None:
    """Give a model its new identifier, and let it name the old one in each generation of header that it has."""
    header = model.header
    assert model.new_about, "a renamed model has a new identifier"
    assert header.about, "a model without an identifier is not renamed"
    plan.about = Edit((model.new_about,), RULE)
    if header.named(IDENTIFIER) or IDENTIFIER in plan.edits or plan.lacks_identifier:
        plan.edits[IDENTIFIER] = Edit((model.new_about.removeprefix(UUID_URN),), RULE)
    # In a difference model, these properties name the model to which the differences are applied.
    if scan.is_difference:
        return
    is_old = any(value.name.startswith("md:") for value in header.values) or not header.is_new()
    is_new = header.is_new() or IDENTIFIER in plan.edits or "dcterms:replaces" in plan.edits
    for name, is_wanted in (("md:Model.Supersedes", is_old), ("dcterms:replaces", is_new)):
        if is_wanted and header.about not in header.texts(name):
            _add(plan, name, header.about)


def _add(plan: Plan, name: str, text: str) -> None:
    edit = plan.edits.get(name)
    if edit:
        plan.edits[name] = edit._replace(texts=tuple(dict.fromkeys((*edit.texts, text))))
    else:
        plan.edits[name] = Edit((text,), RULE, keeps_others=True)


def _remarks(models: ModelSet, renamed: list[Scan]) -> Iterator[str]:
    differences = [scan.file.name for scan in renamed if scan.is_difference]
    if differences:
        yield f"{some(differences)}: a difference model cannot name the one that it replaces, so tell the receiver"
    boundaries = [scan.file.name for scan in renamed if scan.is_boundary]
    if boundaries:
        yield f"{some(boundaries)}: this shared file has changed too, so it is no longer the receiver's version"
    headers = [scan.header for scan in renamed if scan.header]
    links = (text for header in headers for text in header.texts(*sorted(OTHER_MODELS)))
    absent = [text for text in dict.fromkeys(links) if is_object_reference(text) and not models.dataset(text)]
    if absent:
        advice = "if one of those got a new identifier when it was sent, give its original file in this run too"
        yield f"the links to models outside the set stay as they are ({some(absent)}); {advice}"
