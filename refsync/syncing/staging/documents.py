"""Turning a fetched document into staged schemes."""

import zipfile
from dataclasses import dataclass, replace
from itertools import islice
from typing import IO

from refsync.core.domain.errors import DocumentError, LimitError, OtherContentError
from refsync.core.domain.identifiers import is_absolute, is_http, is_valid_iri
from refsync.core.domain.limits import Limits
from refsync.core.domain.namespaces import MD, RDF, SKOS
from refsync.core.domain.statements import link, parse_lines
from refsync.core.domain.text import some
from refsync.core.domain.traits import Trait
from refsync.core.domain.warnings import collecting_warnings, warn
from refsync.core.system.archives import ZIP_ERRORS, ZipBudget, is_stray, spooled
from refsync.formats.rdf.contexts import Contexts
from refsync.formats.rdf.terms import as_cim_object, is_cim_reference, is_relative, joined, renamed
from refsync.formats.sniffing import Syntax, bare_name, head_of, preference, stem_of, suffix_of, syntax_of
from refsync.formats.source_formats import SOURCE_SUFFIXES, is_meant_as_source, is_other_sheet, require_as_named
from refsync.mirror.bookkeeping.ledger import Outline
from refsync.mirror.records.identity import likely_headers
from refsync.mirror.records.vocabulary import named_schemes
from refsync.mirror.writing.stage import Stage
from refsync.mirror.writing.writer import Writer
from refsync.syncing.staging.failures import Failure, names_in
from refsync.syncing.staging.reading import Reading, despite_failures, reading_of_stage
from refsync.syncing.staging.spans import combined
from refsync.syncing.staging.stages import Advance, settle, stage_statements, stage_stream

_WARNINGS_SHOWN = 10


@dataclass(frozen=True)
class DocumentReader:
    """A reader that stages documents.

    `given` is the scheme of the concepts that name none. `depth` counts the zips around a document. With
    `takes_parts`, a file that fails in a zip costs only the schemes that it could belong to, and not the whole zip.
    """

    writer: Writer
    limits: Limits
    given: str | None = None
    advance: Advance | None = None
    depth: int = 0
    takes_parts: bool = False
    contexts: Contexts | None = None

    def read(self, body: IO[bytes], name: str, url: str | None = None) -> Reading:
        """Stage a document of any source format, or a zip of such documents."""
        if syntax_of(body) is Syntax.ZIP:
            return replace(self, depth=self.depth + 1)._read_zip(body)
        require_as_named(name, head_of(body))

        with collecting_warnings(most=_WARNINGS_SHOWN + 1) as of_statements:
            stage = stage_stream(self.writer, body, self.limits, self.advance, self.contexts)
            if stage.has_relative_iris:
                settle(stage, self.limits)
                stage = rebased(self.writer, stage, url, self.given)
        with collecting_warnings() as of_members:
            reading = reading_of_stage(self.writer, stage, self.limits, bare_name(name) or "scheme", self.given)

        found = [*of_members, *of_statements]
        if len(found) > _WARNINGS_SHOWN:
            found[_WARNINGS_SHOWN:] = ["more warnings are left out"]
        warn(*(f"{name}: {warning}" for warning in found))
        return reading

    def _read_zip(self, body: IO[bytes]) -> Reading:
        readings, failures = self._read_members(body)
        with collecting_warnings(most=_WARNINGS_SHOWN) as warnings:
            whole = combined(self.writer, readings, self.given, self.limits)
        if whole and failures:
            whole = despite_failures(whole, failures, self.given)
        if whole is None and failures:
            raise failures[0].error
        if whole is None:
            raise OtherContentError("; ".join(["the zip holds no reference data", *islice(warnings, 3)]))
        warn(*warnings)
        return whole

    def _read_members(self, body: IO[bytes]) -> tuple[dict[str, Reading], list[Failure]]:
        """Return what each file of a zip holds, by its name, and the files that have failed."""
        budget = ZipBudget(self.limits)
        budget.check_depth(self.depth)
        readings: dict[str, Reading] = {}
        failures: list[Failure] = []
        try:
            with budget.open(body, is_read=_is_worth_reading) as archive:
                members = [member for member in archive.infolist() if _is_worth_reading(member.filename)]
                for member in sorted(members, key=_reading_order):
                    with archive.open(member) as packed, spooled(packed, self.limits) as unpacked:
                        if is_other_sheet(head_of(unpacked), member.filename):
                            continue
                        try:
                            readings[member.filename] = self._read_member(unpacked, member.filename, readings)
                        except DocumentError as error:
                            if isinstance(error, LimitError) or not self.takes_parts:
                                raise
                            failures.append(Failure(member.filename, names_in(unpacked), error))
        except ZIP_ERRORS as error:
            raise DocumentError(f"the zip cannot be read: {error}") from None
        return readings, failures

    def _read_member(self, body: IO[bytes], name: str, earlier: dict[str, Reading]) -> Reading:
        """Read one file of a zip. It may be some other file, or a spare syntax of a scheme that has been read."""
        try:
            with self.writer.attempt():
                # A zip inside a zip is one file, which is read whole or fails.
                return replace(self, takes_parts=False).read(body, name)
        except DocumentError as error:
            is_spare = any(read.schemes and stem_of(other) == stem_of(name) for other, read in earlier.items())
            if isinstance(error, OtherContentError) or is_spare or not is_meant_as_source(body, name):
                return Reading(Outline(cause=str(error)))
            error.file = "/".join(filter(None, (name, error.file)))
            raise


def _is_worth_reading(name: str) -> bool:
    return suffix_of(name) in (*SOURCE_SUFFIXES, ".zip") and not is_stray(name)


def _reading_order(member: zipfile.ZipInfo) -> tuple[int, int, str]:
    """Put the top folder first, and within a folder the better syntax."""
    return member.filename.count("/"), preference(member.filename), member.filename


def rebased(writer: Writer, stage: Stage, url: str | None, given: str | None) -> Stage:
    """Return a new stage in which the relative IRIs are absolute, and drop the old one."""
    resolver = _Base(stage, url, given)
    new = writer.stage()
    stage_statements(new, (renamed(description, resolver.absolute) for description in stage.records()))
    stage.drop()
    return new


class _Base:
    """What the relative IRIs of one document are relative to: its web address, or else its scheme.

    A file's own place never serves as a base, since it differs from machine to machine.
    """

    def __init__(self, stage: Stage, url: str | None, given: str | None) -> None:
        self._traits = stage.traits()
        headers = list(stage.with_traits(Trait.HEADER))
        has_cim_objects = any(traits & Trait.CIM_OBJECT for traits in self._traits.values())
        self._is_cimxml = has_cim_objects or any(link(RDF.type, MD.FullModel) in lines for _, lines in headers)
        self._skos = {iri for iri, lines in headers if link(RDF.type, SKOS.ConceptScheme) in lines}
        self._skos |= {iri for iri, traits in self._traits.items() if traits & (Trait.SKOS_MEMBER | Trait.COLLECTION)}
        self._address = url.partition("?")[0] if url and is_http(url) else None
        self._scheme = _own_scheme(stage, [iri for iri, _ in likely_headers(headers)]) or given
        self._relative = [iri for iri in self._traits if is_relative(iri) and not self._is_cim_object(iri)]
        if self._relative and not (self._address or self._scheme):
            raise DocumentError(
                f"it names things by relative IRIs ({some(map(repr, self._relative))}) and gives no base for them; "
                "add `xml:base` or `@base`, or sync it with `--scheme IRI`"
            )

    def absolute(self, name: str) -> str:
        """Return the absolute IRI for a subject or a link. Text that cannot be one is kept, with a warning."""
        if not is_relative(name):
            return name
        text = name.strip()
        has_base = self._address or self._scheme
        if self._is_cim_object(name) or (is_cim_reference(text) and not has_base):
            return as_cim_object(name)
        if self._is_meant_as_iri(name):
            if self._address:
                return joined(self._address, text)
            if self._scheme and (self._relative or is_cim_reference(text)):
                return _under_scheme(self._scheme, text)
        warn(f"{name!r} is not a valid IRI; it is kept as spelled")
        return name

    def _is_cim_object(self, name: str) -> bool:
        if not self._is_cimxml or not is_cim_reference(name.strip()):
            return False
        is_skos = name in self._skos and not self._traits[name] & Trait.CIM_OBJECT
        return not is_skos or name.lstrip("#").startswith("_")

    def _is_meant_as_iri(self, name: str) -> bool:
        """Tell a relative IRI from text that merely stands in a link's place."""
        text = name.strip()
        if name in self._traits or is_cim_reference(text):
            return True
        return bool(text or self._relative) and is_valid_iri("x:" + text)


def _under_scheme(scheme: str, relative: str) -> str:
    """Resolve a fragment against a scheme's IRI, and any other name as if that IRI were a folder."""
    if not relative or relative.startswith("#"):
        return joined(scheme, relative)
    return joined(scheme.partition("#")[0].rstrip("/") + "/", relative)


def _own_scheme(stage: Stage, headers: list[str]) -> str | None:
    """Return the absolute IRI of the one scheme that a document has or names, if there is just one."""
    named = set(headers)
    if not named:
        for _, lines in stage.with_traits(Trait.NAMES_SCHEME):
            named.update(named_schemes(parse_lines(lines)))
    if len(named) == 1 and all(map(is_absolute, named)):
        return named.pop()
    return None
