"""What `--set`, `--default` and `--upgrade-header` write into each header, and what the user must be told of it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from refsync.cimxml.fixing.plan import Edit, Mends, Plan
from refsync.cimxml.fixing.settings import IDENTIFIER, Settings
from refsync.cimxml.reading.raw_header import RawHeader, Value
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.terms import (
    ACCESS_RIGHTS,
    CLASSIFICATION,
    OTHER_MODELS,
    PUBLISHER,
    TERMS,
    field_of,
    older_names,
    written_iri,
)
from refsync.cimxml.resolving.meanings import meaning_of
from refsync.cimxml.resolving.references import References
from refsync.cimxml.resolving.roles import role_of
from refsync.core.domain.controls import control
from refsync.core.domain.identifiers import UUID_URN, is_valid_iri, local_name, repair_uuid
from refsync.core.domain.model import SURE_MATCHES, Resolution
from refsync.core.domain.text import some, version_numbers
from refsync.core.domain.times import moment_in, utc_text
from refsync.query.resolving.parties import party_behind

_UPGRADED = (
    IDENTIFIER,
    "prov:generatedAtTime",
    "dcat:version",
    "dcat:startDate",
    "dcterms:description",
    "dcterms:conformsTo",
    "dcterms:references",
    "dcterms:replaces",
    PUBLISHER,
    ACCESS_RIGHTS,
    "eumd:processType",
    "dcat:isVersionOf",
    "dcterms:spatial",
)
"""The properties that an upgrade tries to write, in the order of the specification's example."""

_ONLY_IF_STATED = (
    "dcterms:description",
    "dcterms:references",
    "dcterms:replaces",
    "dcat:isVersionOf",
    "dcterms:spatial",
)
"""A whole header need not have these, so they are missed only if an older property has a value for them."""

_PARTS_OF_VERSION = 3


@dataclass(frozen=True)
class Wishes:
    """What the user asked for, besides the mends that are always made. Each is the argument of `fix`."""

    settings: Settings = field(default_factory=dict)
    defaults: Settings = field(default_factory=dict)
    upgrade_header: bool = False
    new_identifiers: bool = False
    by_label: bool = False

    @property
    def writes_fields(self) -> bool:
        """Whether any field is to be written."""
        return bool(self.settings or self.defaults or self.upgrade_header)


class HeaderEditor:
    """Adds the edits of the header to each plan. Boundary files are shared by all, and so are left alone."""

    def __init__(self, references: References, wishes: Wishes) -> None:
        self._references = references
        self._wishes = wishes
        self._files_by_remark: defaultdict[str, list[str]] = defaultdict(list)

    def warnings(self) -> Iterator[str]:
        """Yield each remark once, with the files that it is about."""
        for remark, files in self._files_by_remark.items():
            yield f"{some(dict.fromkeys(files))}: {remark}"

    def edit(self, scan: Scan, plan: Plan) -> None:
        """Plan the fields of one header."""
        header = scan.header
        if header is None or not plan.takes_fields:
            return
        wishes = self._wishes
        for name, texts in wishes.settings.items():
            plan.edits[name] = Edit(texts, "set")
            if name in CLASSIFICATION:
                self._note_replacement(scan, header, name, texts[0])
        for name, texts in wishes.defaults.items():
            if self._is_missing(scan, header, name):
                plan.edits[name] = Edit(texts, "default")
        if IDENTIFIER in plan.edits:
            plan.about = Edit((UUID_URN + plan.edits[IDENTIFIER].texts[0],), plan.edits[IDENTIFIER].rule)
        for name in _UPGRADED if wishes.upgrade_header else ():
            if name not in plan.edits and not any(header.texts(name)):
                self._upgrade(scan, header, plan, name)

    def _remark(self, scan: Scan, remark: str) -> None:
        self._files_by_remark[remark].append(scan.file.name)

    def _note_replacement(self, scan: Scan, header: RawHeader, name: str, text: str) -> None:
        new = meaning_of(Value(name, written_iri(name), text, is_link=True, line=0), self._references)
        for value in (*header.stated_as(name), *header.in_manifest):
            old = meaning_of(value, self._references) if value.name in (name, *older_names(name)) else new
            if new and value.text.strip() and (old is None or old.key != new.key):
                before = old.shown if old else value.text.strip()
                self._remark(scan, f"{field_of(name)} was {before}, and is replaced by {new.shown}")

    def _is_missing(self, scan: Scan, header: RawHeader, name: str) -> bool:
        """Say whether nothing is known for a field. A default must not contradict an older property or a manifest."""
        if name == IDENTIFIER:
            return not header.about
        known = [value for value in header.known(name) if value.text.strip()]
        if known and known[0] not in header.named(name) and not self._wishes.upgrade_header:
            source = known[0].name if known[0].name != name else "the manifest"
            remark = f"the default for {field_of(name)} is not used, since {source} gives it"
            self._remark(scan, f"{remark}; {control('--upgrade-header')} writes that value")
        return not known

    def _upgrade(self, scan: Scan, header: RawHeader, plan: Plan, name: str) -> None:
        sources = self._sources(header, plan, name)
        texts = self._derived(scan, header, name, sources)
        if texts and (len(texts) == 1 or TERMS[name].many):
            plan.edits[name] = Edit(tuple(texts), "upgrade-header")
        elif name == IDENTIFIER:
            plan.lacks_identifier = True
            if not self._wishes.new_identifiers:
                advice = f"add {control('--new-identifiers')}"
                self._remark(scan, f"identifier cannot be derived, since rdf:about is no UUID; {advice}")
        elif sources or name not in _ONLY_IF_STATED:
            field = field_of(name)
            option = control("--set {field}=VALUE", field=field)
            self._remark(scan, f"{field} cannot be derived; give it with {option}")

    def _sources(self, header: RawHeader, plan: Plan, name: str) -> list[str]:
        """Return what the older properties say for one, as they will stand in the mended copy."""
        found: list[str] = []
        for older in older_names(name):
            if found and not TERMS[name].many:
                break
            if older in plan.edits:
                found += plan.edits[older].texts
            else:
                found += (_mended(value, plan.in_header) for value in header.named(older) if value.text.strip())
        return found or [value.text.strip() for value in header.in_manifest if value.name == name]

    def _derived(self, scan: Scan, header: RawHeader, name: str, sources: list[str]) -> list[str]:
        """Return a property's values in the new form. There are none unless every source can be put into it."""
        if name == IDENTIFIER:
            uuid = repair_uuid(header.about or "")
            return [uuid] if uuid and header.about == UUID_URN + uuid else []
        if name == PUBLISHER and not sources:
            view = self._references.view
            texts = [_sure_iri(party_behind(view, text)) for text in header.texts("md:Model.modelingAuthoritySet")]
        else:
            texts = [self._in_new_form(scan, name, source) for source in sources]
        return list(dict.fromkeys(filter(None, texts))) if all(texts) else []

    def _in_new_form(self, scan: Scan, name: str, text: str) -> str | None:
        if TERMS[name].kind == "time":
            moment = moment_in(text)
            if moment and moment.lacks_zone:
                self._remark(scan, "a time without a zone is taken as UTC, which European exchanges must use")
            return utc_text(moment.first) if moment and "T" in moment.text else None
        if name == "dcat:version":
            return _semantic_version(text)
        if TERMS[name].kind == "text" or name in OTHER_MODELS:
            return text
        role = role_of(written_iri(name))
        sure = _sure_iri(self._references.classify(written_iri(name), text, {}, role)) if role else None
        # The older properties for a publisher may also name a modelling authority set, which is no party.
        return sure or (text if name != PUBLISHER and is_valid_iri(text) else None)


def _mended(value: Value, mends: Mends) -> str:
    mend = mends.get((local_name(value.property), value.text))
    return (mend.value if mend else value.text).strip()


def _sure_iri(answer: Resolution | None) -> str | None:
    return answer.concept.iri if answer and answer.concept and answer.match in SURE_MATCHES else None


def _semantic_version(text: str) -> str | None:
    """Return `1.0.0` for `001`, as annex B has it."""
    numbers = version_numbers(text)
    if numbers is None or len(numbers) > _PARTS_OF_VERSION:
        return None
    return ".".join(map(str, (*numbers, 0, 0)[:_PARTS_OF_VERSION]))
