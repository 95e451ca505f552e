"""`check`: a set of model files against the mirror."""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import chain
from typing import TYPE_CHECKING

from refsync.cimxml.findings import Findings
from refsync.cimxml.header_reader import report_unreadable
from refsync.cimxml.reading.found_set import FoundSet, read_set
from refsync.cimxml.reading.inputs import Model, NamedModel, named
from refsync.cimxml.reading.model_file import IN_ZIP, ModelFile
from refsync.cimxml.reading.model_set import ModelSet
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.report import CheckReport, FileReport
from refsync.cimxml.resolving.header_fields import resolve_header
from refsync.cimxml.resolving.link_forms import LinkForms
from refsync.cimxml.resolving.references import References
from refsync.cimxml.rules.dependencies import Dependencies, check_circles
from refsync.cimxml.rules.eic_codes import check_codes
from refsync.cimxml.rules.headers import check_header
from refsync.cimxml.rules.identifiers import check_identifiers
from refsync.cimxml.rules.link_forms import LinkFormRules
from refsync.cimxml.rules.manifests import ManifestCheck
from refsync.cimxml.rules.markup import check_markup
from refsync.cimxml.rules.objects import check_datasets, check_duplicates, check_own_copies
from refsync.cimxml.rules.references import ReferenceCheck
from refsync.cimxml.rules.signatures import Signatures
from refsync.core.config import Config
from refsync.core.domain.errors import DocumentError, OtherContentError, UsageError
from refsync.core.domain.times import When
from refsync.core.system.arguments import one_or_many
from refsync.core.system.files import StrPath
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.reader import open_view
from refsync.query.view.revision import RevisionView
from refsync.query.view.staleness import staleness_of

if TYPE_CHECKING:
    from refsync.formats.graphs.shapes import Shapes


@dataclass(frozen=True)
class Options:
    """How a set is checked. `is_for_package` says that `pack` is about to send it. The rest is as in `check`."""

    strict: bool = False
    complete: bool = False
    shapes: StrPath | None = None
    keys: tuple[StrPath, ...] = ()
    is_for_package: bool = False


def check(
    models: Model | Iterable[Model],
    resolver: Resolver | None = None,
    *,
    strict: bool = False,
    shapes: StrPath | None = None,
    as_of: When | None = None,
    complete: bool = False,
    keys: Iterable[StrPath] | StrPath = (),
) -> CheckReport:
    """Check files, folders and zips as one set. A broken file is a finding, not an exception.

    `strict` makes loose matches and mixed link forms errors. `shapes` is a SHACL file to run on each model.
    `complete` says that the set is whole, so that absent dependencies and links to nothing are errors.
    With `keys`, every model must be signed by one of those public keys, or of the configured ones.
    """
    with open_view(resolver, as_of) as view:
        return check_named(named(models), view, Options(strict, complete, shapes, one_or_many(keys)))


def check_named(models: Iterable[NamedModel], view: RevisionView, options: Options) -> CheckReport:
    with ExitStack() as stack:
        shapes = _load_shapes(options.shapes, view.config) if options.shapes else None
        found = read_set(stack, models, view.config)
        return check_set(found, view, options, shapes)


def check_set(found: FoundSet, view: RevisionView, options: Options, shapes: "Shapes | None" = None) -> CheckReport:
    """Run every rule on files that have been read."""
    references = References(view, ModelSet(found.scans))
    signatures = Signatures(view.config, options.keys)
    skipped = list(found.skipped)
    model_reports = _check_models(references, options, shapes)
    manifest_reports = []
    for file in found.manifests:
        if report := _check_manifest(file, found.files, references, signatures, options):
            manifest_reports.append(report)
        else:
            skipped.append(file)
    reports = model_reports + manifest_reports
    if not reports:
        raise UsageError("there is no CIMXML file to check in what was given")
    of_set = Findings(reports[0].path, view.config.severity)
    for stale in staleness_of(view):
        of_set.add("stale-mirror", 1, stale.message, "sync, or import a new package; `refsync status` says more")
    # A package that is refused for its signature needs no second error for each of its models.
    if not _has_failed_verification(manifest_reports):
        # A loader may read a model that is skipped here, such as a hidden one.
        unread_models = (file for file in skipped if file.has_model_content())
        signatures.report_unsigned(chain((scan.file for scan in found.scans), unread_models), of_set)
    reports[0] = replace(reports[0], findings=(*of_set.collected(), *reports[0].findings))
    return CheckReport(view.revision, tuple(reports), tuple(file.name for file in skipped))


def _has_failed_verification(manifests: list[FileReport]) -> bool:
    rules = ("manifest-signature", "manifest-checksum", "unlisted-file")
    findings = (finding for report in manifests for finding in report.findings)
    return any(finding.rule in rules and finding.severity == "error" for finding in findings)


def _load_shapes(path: StrPath, config: Config) -> "Shapes":
    # rdflib and pySHACL load only when they are asked for.
    from refsync.formats.graphs.shapes import Shapes

    return Shapes(path, config.limits)


def _check_models(references: References, options: Options, shapes: "Shapes | None") -> list[FileReport]:
    scans, limits = references.models.scans, references.view.config.limits
    dependencies = Dependencies(references)
    dependencies.report(complete=options.complete)
    check_circles(references.models)
    check_datasets(scans)
    check_duplicates([scan for scan in scans if scan.is_whole], references, limits)
    is_gate = options.strict or options.complete or options.is_for_package
    form_rules = LinkFormRules(LinkForms(references), references.models, limits, is_gate=is_gate)
    reports = []
    for scan in scans:
        check_markup(scan, complete=options.complete)
        form_rules.check(scan)
        absent, header = dependencies.absent(scan), None
        links = ReferenceCheck(scan.findings, references, absent, strict=options.strict, complete=options.complete)
        if scan.header:
            check_header(scan.header, scan.classes, scan.findings)
            header = resolve_header(scan.header, references, strict=options.strict)
            links.header(scan.header.values)
        if scan.is_whole:
            check_identifiers(scan, references, limits, absent=bool(absent), complete=options.complete)
        if scan.is_whole and shapes:
            from refsync.cimxml.rules.shapes import check_shapes

            check_shapes(scan, shapes, limits)
        check_own_copies(scan, references)
        links.body(scan)
        check_codes(scan, references, links)
        listed = links.finish()
        reports.append(FileReport(scan.file.name, header, listed, dict(links.totals), scan.findings.collected()))
    return reports


def _check_manifest(
    file: ModelFile, files: list[ModelFile], references: References, signatures: Signatures, options: Options
) -> FileReport | None:
    """None for another program's file that only has a manifest's name."""
    try:
        return ManifestCheck(file, files, references, complete=options.complete).run(signatures, strict=options.strict)
    except DocumentError as error:
        if file.incidental and isinstance(error, OtherContentError) and ".cimx" + IN_ZIP not in file.name.lower():
            return None
        scan = Scan(file, Findings(file.name, references.view.config.severity))
        report_unreadable(scan, error)
        return FileReport(file.name, None, (), {}, scan.findings.collected())
