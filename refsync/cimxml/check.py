"""`check`: a set of model files against the mirror."""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from refsync.cimxml.reading.found_set import FoundSet, read_set
from refsync.cimxml.reading.given import Model, NamedModel, named
from refsync.cimxml.reading.inputs import hides_model
from refsync.cimxml.reading.model_file import IN_ZIP, ModelFile
from refsync.cimxml.reading.model_set import ModelSet
from refsync.cimxml.reading.own_files import OwnFiles, read_own_files
from refsync.cimxml.reading.packages import Package
from refsync.cimxml.report import CheckReport, FileReport
from refsync.cimxml.resolving.demands import exchange_named, resolve_demands
from refsync.cimxml.resolving.references import References
from refsync.cimxml.rules.all_rules import check_models, report_on
from refsync.cimxml.rules.context import Context
from refsync.cimxml.rules.demands import check_delivery
from refsync.cimxml.rules.manifests import ManifestCheck
from refsync.cimxml.rules.markup import report_unreadable
from refsync.cimxml.rules.signatures import Signatures, Trust
from refsync.cimxml.rules.staleness import check_staleness
from refsync.core.config import Config
from refsync.core.config.settings import Exchange, Severities
from refsync.core.domain.errors import ConfigError, DocumentError, NothingToReadError, OtherContentError, UsageError
from refsync.core.domain.findings import Findings, total_of
from refsync.core.domain.rules import UNDER_AN_EXCHANGE
from refsync.core.domain.text import at_line, counted, some
from refsync.core.domain.times import When
from refsync.core.system.files import StrPath, one_or_many
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.reader import open_view
from refsync.query.view.revision import RevisionView

if TYPE_CHECKING:
    from refsync.formats.graphs.shapes import Shapes

_UNREAD: Severities = {"unreadable-file": "error", "missing-header": "error"}


@dataclass(frozen=True)
class Options:
    """How a set is checked. All but the last two are as in `check`.

    `is_for_package` says that `pack` is about to send the set, and `is_delivery` that it is one of `check_each`.
    """

    strict: bool = False
    complete: bool = False
    shapes: StrPath | None = None
    keys: tuple[StrPath, ...] = ()
    exchange: str | None = None
    with_files: tuple[NamedModel, ...] = ()
    is_for_package: bool = False
    is_delivery: bool = False


def check(
    models: Model | Iterable[Model],
    resolver: Resolver | None = None,
    *,
    strict: bool = False,
    shapes: StrPath | None = None,
    as_of: When | None = None,
    complete: bool = False,
    keys: Iterable[StrPath] | StrPath = (),
    exchange: str | None = None,
    with_files: Model | Iterable[Model] = (),
) -> CheckReport:
    """Check models, as one set, against each other and against the mirror.

    Args:
        models: One model or a list of them. Each is the path of a file, folder or zip; bytes; an open file; an open
            `ZipFile`; or a mapping of names to bytes or open files.
        resolver: The mirror. The default is the configured one.
        strict: Whether loose matches and mixed link forms are errors.
        shapes: A SHACL file to run on each model.
        as_of: The revision, date or time of the mirror to check against.
        complete: Whether the set is whole, so that absent dependencies and links to nothing are errors.
        keys: Files of public keys. Every model must then be signed by one of those, or by a configured key.
        exchange: The name of a configured exchange, whose demands the set must meet. It implies `complete`.
        with_files: Your own models, such as the boundary set. They join the set, but are not judged.

    Returns:
        The findings of each file. A broken file is a finding, and raises nothing.

    Raises:
        UsageError: A path or the exchange does not exist, or nothing given is a model. Or the shapes, a key or one of
            your own files cannot be read.
        ConfigError: The exchange names an unknown field, a value that does not resolve, or a key that cannot be read.
        MirrorError: There is no mirror, or it cannot be read.
    """
    options = Options(strict, complete, shapes, one_or_many(keys), exchange, tuple(named(with_files)))
    with open_view(resolver, as_of) as view:
        return Checker(view, options).check(named(models))


class Checker:
    """Checks any number of sets in the same way. What they have in common is prepared once.

    `own` are the receiver's own files, if another checker has read them already. `config` has the severities in force.
    """

    def __init__(self, view: RevisionView, options: Options, own: OwnFiles | None = None) -> None:
        self.view = view
        self.exchange = options.exchange
        self.warnings: list[str] = []
        exchange = Exchange()
        self._demands = None
        if options.exchange is not None:
            exchange = exchange_named(options.exchange, view.config.exchanges)
            self._demands = resolve_demands(view, options.exchange, exchange)
        self.config = replace(view.config, severity=_severities(view.config, options, exchange))
        self._strict = options.strict or exchange.strict
        self._complete = options.complete or self._demands is not None
        self._is_gate = self._strict or self._complete or options.is_for_package
        self._shapes = _load_shapes(options.shapes, view.config) if options.shapes else None
        # A set that is about to be packed has no signature yet.
        self._trust = Trust(view.config, options.keys, None if options.is_for_package else self._demands)
        self.own = own or self._read_own(options.with_files, exchange)

    @property
    def demands_senders(self) -> bool:
        """Whether each model must be signed by its publisher."""
        return bool(self._demands and self._demands.senders)

    def _read_own(self, given: tuple[NamedModel, ...], exchange: Exchange) -> OwnFiles:
        """Read the own files, and judge them once. Their errors fail nobody, but the receiver should know of them."""
        own = read_own_files(given, self.view.config, OwnFiles())
        try:
            # Reports go to senders, who need not learn the receiver's folders.
            own = read_own_files([(path.name, path) for path in exchange.with_files], self.view.config, own)
        except UsageError as error:
            raise ConfigError(f"exchanges.{self.exchange}.with: {error}") from None
        context = Context(References(self.view, ModelSet(own.scans)), strict=False, complete=False, is_gate=False)
        check_models(context)
        findings = [finding for scan in own.scans for finding in report_on(scan, context, None).findings]
        errors = [finding for finding in findings if finding.severity == "error"]
        if errors:
            first = f"{at_line(errors[0].file or '', errors[0].line)}: {errors[0].message}"
            self.warnings.append(
                f"your own files have {counted(total_of(errors), 'error')}, which fail nobody: {first}"
            )
        for scan in own.scans:
            scan.is_own = True
        return own

    def is_own(self, model: Model) -> bool:
        """Say whether a model is the path of one of the own files."""
        return isinstance(model, str | os.PathLike) and Path(os.path.realpath(model)) in self.own.paths

    def read(self, stack: ExitStack, models: Iterable[NamedModel]) -> FoundSet:
        """Find and scan the files of a set. They can be read again until `stack` is closed."""
        return read_set(stack, models, self.config, without=self.own.paths)

    def check(self, models: list[NamedModel]) -> CheckReport:
        """Read and check models, each of which comes with the name that the report gives it."""
        also_own = [str(model) for _, model in models if self.is_own(model)]
        warnings = [f"{some(also_own)} is among your own files, so it is not judged"] if also_own else []
        with ExitStack() as stack:
            report = self.check_found(self.read(stack, models))
        return replace(report, warnings=(*self.warnings, *warnings))

    def check_found(self, found: FoundSet) -> CheckReport:
        """Run every rule on files that have been read. Raises `NothingToReadError` if there are none."""
        references = References(self.view, ModelSet([*self.own.scans, *found.scans]))
        context = Context(
            references,
            strict=self._strict,
            complete=self._complete,
            is_gate=self._is_gate,
            shapes=self._shapes,
            demands=self._demands,
        )
        check_models(context)
        signatures = Signatures(self._trust, self.config.limits)
        manifests = {file: self._check_manifest(file, found, references, signatures) for file in found.manifests}
        manifest_reports = [report for report in manifests.values() if report]
        skipped = [*found.skipped, *(file for file, report in manifests.items() if report is None)]
        for scan in found.scans:
            signatures.check_sender(scan, references)
        reports = [report_on(scan, context, signatures.signed_by(scan.file)) for scan in found.scans]
        reports += manifest_reports
        if not reports:
            raise NothingToReadError("there is no model to check in what was given")

        of_set = Findings(self.config.severity, file=reports[0].path)
        check_staleness(self.view, reports, of_set)
        models = [scan.file for scan in found.scans]
        # A loader may read a model that is skipped here, such as a hidden one.
        matters = self._demands or self._trust.has_keys
        unread = [file for file in skipped if matters and hides_model(file, self.config.limits)]
        if self._demands:
            check_delivery(found.scans, unread, self._demands, of_set)
        # A package that is refused for its signature needs no second error for each of its models.
        if not _has_failed_verification(manifest_reports):
            signatures.report_unsigned(chain(models, unread), of_set)
        reports[0] = replace(reports[0], findings=(*of_set.collected(), *reports[0].findings))
        signed_by = signatures.common_signer(models + unread)
        names = tuple(file.name for file in skipped)
        return CheckReport(self.view.revision, tuple(reports), names, signed_by, self.exchange)

    def _check_manifest(
        self, file: ModelFile, found: FoundSet, references: References, signatures: Signatures
    ) -> FileReport | None:
        """Check a manifest. Return None for another program's file that only has a manifest's name."""
        package = found.packages[file]
        if isinstance(package, Package):
            findings = Findings(self.config.severity, file=file.name)
            rules = ManifestCheck(package, references, findings, complete=self._complete)
            return rules.run(signatures, strict=self._strict)
        if file.incidental and isinstance(package, OtherContentError) and ".cimx" + IN_ZIP not in file.name.lower():
            return None
        return self.report_unreadable(file.name, package)

    def report_unreadable(self, name: str, error: DocumentError) -> FileReport:
        """Return the report on a file that cannot be read."""
        findings = Findings(self.config.severity, file=name)
        report_unreadable(findings, error)
        return FileReport(name, header=None, references=(), totals={}, findings=findings.collected())


def _severities(config: Config, options: Options, exchange: Exchange) -> Severities:
    """Return the severities in force. No setting lets a delivery pass that has not been read."""
    if options.exchange is not None:
        return {**UNDER_AN_EXCHANGE, **config.severity, **exchange.severity, **_UNREAD}
    return {**config.severity, **_UNREAD} if options.is_delivery else config.severity


def _has_failed_verification(manifests: list[FileReport]) -> bool:
    rules = ("manifest-signature", "manifest-checksum", "unlisted-file")
    findings = (finding for report in manifests for finding in report.findings)
    return any(finding.rule in rules and finding.severity == "error" for finding in findings)


def _load_shapes(path: StrPath, config: Config) -> "Shapes":
    # rdflib and pySHACL load only when they are asked for.
    from refsync.formats.graphs.shapes import Shapes

    return Shapes(path, config.limits)
