"""`header`: the headers of models, without reading their bodies."""

import os
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from itertools import chain

from refsync.cimxml.reading.found_set import is_passed_over
from refsync.cimxml.reading.given import Model, named
from refsync.cimxml.reading.header_only import ManifestError, find_header
from refsync.cimxml.reading.inputs import Inputs
from refsync.cimxml.reading.model_set import ModelSet
from refsync.cimxml.reading.packages import Package, read_packages
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.scanner import Scanner
from refsync.cimxml.resolving.header import FileHeader, Header
from refsync.cimxml.resolving.header_fields import resolve_header
from refsync.cimxml.resolving.references import References
from refsync.cimxml.rules.context import Context
from refsync.cimxml.rules.headers import check_header
from refsync.cimxml.rules.link_forms import check_header_link_forms
from refsync.cimxml.rules.markup import check_readable
from refsync.cimxml.rules.signatures import Signatures, Trust
from refsync.core.config import Config
from refsync.core.domain.errors import DocumentError, NoMirrorError, UsageError
from refsync.core.domain.findings import Findings
from refsync.core.domain.model import Finding
from refsync.core.domain.times import When
from refsync.core.system.files import StrPath, one_or_many
from refsync.formats.cimx.manifest import MANIFEST_NAMES
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.reader import open_view
from refsync.query.view.revision import RevisionView


def read_header(
    model: Model, resolver: Resolver | None = None, *, strict: bool = False, as_of: When | None = None
) -> Header:
    """Read one model up to the end of its header, and resolve the header's references.

    Args:
        model: The model, in any form that `check` takes. A zip or a mapping must hold only one.
        resolver: The mirror. The default is the configured one.
        strict: Whether to allow only exact IRIs and identifiers.
        as_of: The revision, date or time of the mirror to resolve against.

    Raises:
        DocumentError: The file cannot be read, has no header, or holds several models.
        MirrorError: There is no mirror, or it cannot be read.
    """
    with ExitStack() as stack:
        view = stack.enter_context(open_view(resolver, as_of))
        scans, packages = _scan_headers(stack, model, view.config)
        try:
            if len(scans) != 1:
                raise DocumentError(f"it holds {len(scans)} models, not one; `read_headers` reads them all")
            if scans[0].header is None:
                assert scans[0].failure, "a file without a header has a failure"
                raise scans[0].failure
        except DocumentError as error:
            if isinstance(model, str | os.PathLike):
                error.file = os.fspath(model)
            raise
        signed_by = _verified(scans, packages, Trust(view.config, ()), view.config).signed_by(scans[0].file)
        references = _references(view, scans).of_file(scans[0])
        return resolve_header(scans[0].header, references, strict=strict, signed_by=signed_by)


def read_headers(
    models: Model | Iterable[Model],
    resolver: Resolver | None = None,
    *,
    strict: bool = False,
    as_of: When | None = None,
    config: Config | None = None,
    keys: Iterable[StrPath] | StrPath = (),
) -> list[FileHeader]:
    """Read the header of each model in files, folders and zips.

    Args:
        models: The models, in any form that `check` takes.
        resolver: The mirror. The default is that of `config`. If there is none yet, references are `unresolved`.
        strict: Whether to allow only exact IRIs and identifiers.
        as_of: The revision, date or time of the mirror to resolve against.
        config: The settings, if there is no `resolver`.
        keys: Files of public keys. Every model must then be signed by one of those, or by a configured key.

    Returns:
        One entry for each model, with dependencies first. A broken file has findings, and raises nothing.

    Raises:
        UsageError: A path does not exist, nothing given is a model, or a key cannot be read.
    """
    with ExitStack() as stack:
        reader = HeaderReader(stack, models, resolver, as_of=as_of, config=config, keys=keys)
        return reader.judged(reader.scans, strict=strict)


class HeaderReader:
    """Reads the headers of a set, and judges any of them. The files and the mirror stay open until `stack` is closed.

    `view` is None if there is no mirror yet. Raises `UsageError` if there is no model.
    """

    def __init__(
        self,
        stack: ExitStack,
        models: Model | Iterable[Model],
        resolver: Resolver | None,
        *,
        as_of: When | None,
        config: Config | None,
        keys: Iterable[StrPath] | StrPath,
    ) -> None:
        self.config = resolver.config if resolver else config or Config.load()
        self.view: RevisionView | None = None
        try:
            self.view = stack.enter_context(open_view(resolver, as_of, self.config))
        except NoMirrorError:
            if as_of is not None:
                raise
        self._trust = Trust(self.config, one_or_many(keys))
        self.scans, packages = _scan_headers(stack, models, self.config)
        if not self.scans:
            raise UsageError("there is no model in what was given")
        self._signatures = _verified(self.scans, packages, self._trust, self.config)

    def is_unsigned(self, scan: Scan) -> bool:
        """Say whether keys were given, and none of them has signed a file."""
        return self._trust.is_demanded and self._signatures.signed_by(scan.file) is None

    def judged(self, scans: list[Scan], *, strict: bool) -> list[FileHeader]:
        """Resolve and judge some of the headers as one set. Each comes after those that it depends on."""
        context = None
        if self.view:
            context = Context(_references(self.view, scans), strict=strict, complete=False, is_gate=strict)
        models = context.models if context else ModelSet(scans)
        return [_judged(scan, context, self._signatures.signed_by(scan.file)) for scan in models.in_order]


def _verified(scans: list[Scan], packages: list[Package], trust: Trust, config: Config) -> Signatures:
    """Verify the packages. If keys were given, each model that none of them has signed gets the reason as an error."""
    signatures = Signatures(trust, config.limits)
    faults: dict[Scan, Finding] = {}
    for package in packages:
        findings = Findings(config.severity)
        signatures.verify(package, findings)
        for finding in findings.collected():
            faults |= dict.fromkeys(chain.from_iterable(package.models.values()), finding)
    for scan in scans if trust.is_demanded else ():
        fault = faults.get(scan)
        if fault:
            scan.findings.add(fault.rule, 1, fault.message, fault.suggestion or "", forced="error")
        else:
            signatures.report_unsigned([scan.file], scan.findings)
    return signatures


def _judged(scan: Scan, context: Context | None, signed_by: str | None) -> FileHeader:
    """Run the rules for headers on one file. Without a mirror there is no `context`, and only the form is judged."""
    if scan.header is None:
        check_readable(scan)
        return FileHeader(scan.file.name, None, scan.findings.collected(), signed_by)
    check_header(scan, context)
    references = None
    if context:
        references = context.references.of_file(scan)
        check_header_link_forms(scan, context)
        check = context.reference_check(scan)
        check.header(scan.header.values)
        check.finish()
    header = resolve_header(scan.header, references, strict=bool(context and context.strict), signed_by=signed_by)
    return FileHeader(scan.file.name, header, scan.findings.collected(), signed_by)


def _scan_headers(
    stack: ExitStack, models: Model | Iterable[Model], config: Config
) -> tuple[list[Scan], list[Package]]:
    """Return a scan for each model, which has either its header or a failure. Also return the sound manifests."""
    scans = []
    manifests = []
    files = Inputs(stack, config.limits, contexts=config.contexts).find_all(named(models))
    for file in files:
        scan = Scan.of(file, config)
        try:
            scan.header = find_header(file, config.limits)
        except DocumentError as error:
            is_manifest = isinstance(error, ManifestError) or file.base_name.lower() in MANIFEST_NAMES
            if is_manifest and len(files) > 1:
                manifests.append(file)
                continue
            if is_passed_over(file, error):
                continue
            scan.failure = error
        scans.append(scan)
    packages = read_packages(manifests, files, scans, config.limits).values()
    return scans, [package for package in packages if isinstance(package, Package)]


def _references(view: RevisionView, scans: list[Scan]) -> References:
    """Prepare to resolve the headers. The bodies are read only if a header names something that may lie in one."""
    references = References(view, ModelSet(scans))
    values = [value for scan in scans if scan.header for value in scan.header.values if value.is_reference()]
    if not any(references.may_lie_in_body(value.property, value.text) for value in values):
        return references
    for scan in scans:
        # The scanner would take the header that it meets for a second one.
        header = scan.header
        scan.header = None
        # What is wrong with a body is for `check` to say.
        with suppress(DocumentError):
            Scanner(scan).run(view.config.limits)
        scan.header = header
    return References(view, ModelSet(scans))
