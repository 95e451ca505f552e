"""`header`: the headers of models, without reading their bodies."""

import os
from collections.abc import Iterable
from contextlib import ExitStack, closing, suppress

from refsync.cimxml.findings import Findings
from refsync.cimxml.reading.inputs import Inputs, Model, named
from refsync.cimxml.reading.model_file import ModelFile
from refsync.cimxml.reading.model_set import ModelSet
from refsync.cimxml.reading.raw_header import (
    HEADER_NAMES,
    RawHeader,
    header_class,
    no_header,
    read_raw_header,
    require_rdf,
)
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.scanner import Scanner
from refsync.cimxml.reading.terms import DIFFERENCES
from refsync.cimxml.resolving.header import FileHeader, Header
from refsync.cimxml.resolving.header_fields import resolve_header
from refsync.cimxml.resolving.link_forms import LinkForms
from refsync.cimxml.resolving.references import References
from refsync.cimxml.rules.headers import check_header
from refsync.cimxml.rules.link_forms import LinkFormRules
from refsync.cimxml.rules.references import ReferenceCheck
from refsync.core.config import Config
from refsync.core.domain.errors import DocumentError, NoMirrorError, OtherContentError, UsageError
from refsync.core.domain.limits import Limits
from refsync.core.domain.namespaces import DCAT, standard_term
from refsync.core.domain.times import When
from refsync.formats.cimx.manifest import MANIFEST_NAMES
from refsync.formats.rdf.xmlstream import Element, XmlStream, tag_iri
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.reader import open_view
from refsync.query.view.revision import RevisionView

_BLOCK = 1 << 14


class NoHeaderError(DocumentError):
    """A sound RDF/XML file without a header."""


class ManifestError(OtherContentError):
    """A manifest, where a model is looked for."""


def read_header(
    model: Model, resolver: Resolver | None = None, *, strict: bool = False, as_of: When | None = None
) -> Header:
    """Read a path, bytes or an open file up to the end of its header, and resolve the header's references.

    A zip must hold one model. Without `resolver`, the configured mirror is used.
    """
    with ExitStack() as stack:
        view = stack.enter_context(open_view(resolver, as_of))
        scans, errors = _scan_headers(stack, model, view.config)
        try:
            if len(scans) != 1:
                raise DocumentError(f"it holds {len(scans)} models, not one; `read_headers` reads them all")
            if scans[0].header is None:
                raise errors[0]
        except DocumentError as error:
            if isinstance(model, str | os.PathLike):
                error.file = os.fspath(model)
            raise
        return resolve_header(scans[0].header, _references(view, scans), strict=strict)


def read_headers(
    models: Model | Iterable[Model],
    resolver: Resolver | None = None,
    *,
    strict: bool = False,
    as_of: When | None = None,
    config: Config | None = None,
) -> list[FileHeader]:
    """The header of each model in files, folders and zips, dependencies first. A broken file has findings.

    Without `resolver`, the mirror of `config` is used. If there is none yet, references are `unresolved`.
    """
    with ExitStack() as stack:
        config = resolver.config if resolver else config or Config.load()
        try:
            view = stack.enter_context(open_view(resolver, as_of, config))
        except NoMirrorError:
            if as_of is not None:
                raise
            view = None
        scans = _scan_headers(stack, models, config)[0]
        if not scans:
            raise UsageError("there is no CIMXML file in what was given")
        references = _references(view, scans) if view else None
        ordered = (references.models if references else ModelSet(scans)).in_order
        if references:
            form_rules = LinkFormRules(LinkForms(references), references.models, config.limits, is_gate=strict)
            for scan in scans:
                form_rules.check_header(scan)
        return [_judged(scan, references, strict) for scan in ordered]


def _judged(scan: Scan, references: References | None, strict: bool) -> FileHeader:
    header = None
    if scan.header:
        header = resolve_header(scan.header, references, strict=strict)
        check_header(scan.header, scan.classes, scan.findings)
    if scan.header and references:
        check = ReferenceCheck(scan.findings, references, [], strict=strict, complete=False)
        check.header(scan.header.values)
        check.finish()
    return FileHeader(scan.file.name, header, scan.findings.collected())


def _scan_headers(
    stack: ExitStack, models: Model | Iterable[Model], config: Config
) -> tuple[list[Scan], list[DocumentError]]:
    """The errors are those of the scans that have no header."""
    scans, errors = [], []
    files = Inputs(stack, config.limits).find_all(named(models))
    for file in files:
        scan = Scan(file, Findings(file.name, config.severity))
        try:
            scan.header = find_header(file, config.limits)
        except DocumentError as error:
            is_manifest = isinstance(error, ManifestError) or file.base_name.lower() in MANIFEST_NAMES
            if (is_manifest and len(files) > 1) or is_passed_over(file, error):
                continue
            report_unreadable(scan, error)
            errors.append(error)
        scans.append(scan)
    return scans, errors


def is_passed_over(file: ModelFile, error: DocumentError) -> bool:
    """Whether a file only happened to lie among the models."""
    return file.incidental and isinstance(error, OtherContentError) and not file.is_meant_as_model()


def report_unreadable(scan: Scan, error: DocumentError) -> None:
    if isinstance(error, NoHeaderError):
        advice = "correct the namespace" if "namespace" in error.cause else "add one as the first element"
        scan.findings.add("missing-header", 1, error.cause, advice)
    else:
        scan.findings.add("unreadable-file", error.line or 1, error.cause, "mend the file or export it again")


def _references(view: RevisionView, scans: list[Scan]) -> References:
    """The bodies are read only if a header names something that may be defined in one."""
    references = References(view, ModelSet(scans))
    values = [value for scan in scans if scan.header for value in scan.header.values if value.is_reference()]
    if not any(references.may_lie_in_body(value.property, value.text) for value in values):
        return references
    for scan in scans:
        # What is wrong with a body is for `check` to say.
        header, findings = scan.header, scan.findings
        scan.header, scan.findings = None, Findings(scan.file.name, {})
        with suppress(DocumentError):
            Scanner(scan).run(view.config.limits)
        scan.header, scan.findings = header, findings
    return References(view, ModelSet(scans))


def find_header(file: ModelFile, limits: Limits) -> RawHeader:
    others: set[str] = set()
    with closing(file.blocks(_BLOCK, limits)) as source:
        stream = XmlStream(source, limits, watch=(*HEADER_NAMES, "Catalog"))
        try:
            for root in stream:
                require_rdf(root)
                if (header := _ended_header(stream)) is not None:
                    return read_raw_header(header)
                others.update(element.tag for element in stream.ended)
                stream.ended.clear()
                del root[:-1]
                # A difference model's statements lie inside its header, and properties may follow them.
                for statements in list(root.iter(*DIFFERENCES, "{*}Statements")):
                    del statements[:-1]
        except DocumentError:
            # A fault that lies in the body, but in the same block, is no fault of the header.
            # libxml2 also ends the elements that a fault leaves open, so the parser must have got past it.
            header = _ended_header(stream)
            if header is None or (header.tail is None and header.getnext() is None):
                raise
            if not all(element.tag.startswith("{") for element in header.iter()):
                raise
            return read_raw_header(header)
    raise NoHeaderError(no_header(others))


def _ended_header(stream: XmlStream) -> Element:
    top = [element for element in stream.ended if element.getparent() is stream.root]
    header = next(filter(header_class, top), None)
    has_catalog = any(standard_term(tag_iri(element.tag)) == DCAT.Catalog for element in top)
    if has_catalog and (header is None or standard_term(header_class(header) or "") == DCAT.Dataset):
        raise ManifestError("the file is a manifest, not a model; `refsync check` reads it")
    return header
