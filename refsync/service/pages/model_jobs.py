"""The jobs that check or mend the models which a visitor has sent with a form."""

import os
import zipfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import refsync
from refsync.cimxml.check import Options
from refsync.cimxml.fixing.command import FixReport
from refsync.cimxml.fixing.markup import Change
from refsync.cimxml.reading.terms import values_in
from refsync.cimxml.report import CheckReport, Reference, reference_counts
from refsync.core.config import Config
from refsync.core.domain.errors import UsageError
from refsync.core.domain.findings import MOST_PER_RULE, total_of
from refsync.core.domain.model import Finding
from refsync.service.http.uploaded import Upload, check_upload, file_name
from refsync.service.pages.form_jobs import Made, wants_report
from refsync.service.runtime.json_text import in_pieces

FIELDS_WITH_LISTS = ("processType", "accessRights")
_FIELDS = ("publisher", *FIELDS_WITH_LISTS)
_REFERENCES_SHOWN = 1000
_FEWEST_REFERENCES = 20

_FirstChanges = list[tuple[list[Change], int]]


class Referred(NamedTuple):
    """What one file refers to: the counts in words, and the first of its `resolved` references."""

    counts: str
    first: list[Reference]
    resolved: int


class Report(NamedTuple):
    """What the page shows. A mere check has no `changes`. A mend has each rule's first ones, and their count."""

    check: CheckReport
    referred: list[Referred]
    warnings: tuple[str, ...]
    changes: _FirstChanges | None


def _report(check: CheckReport, warnings: tuple[str, ...], changes: _FirstChanges | None = None) -> Report:
    """Return a report without the references that the page does not show, which can take hundreds of megabytes."""
    most = max(_FEWEST_REFERENCES, _REFERENCES_SHOWN // max(1, len(check.files)))
    referred = []
    for file in check.files:
        resolved = [reference for reference in file.references if reference.resolution.concept]
        referred.append(Referred(reference_counts(file), resolved[:most], len(resolved)))
    files = tuple(replace(file, references=()) for file in check.files)
    return Report(replace(check, files=files), referred, warnings, changes)


def check_for_page(config: Config, upload: Upload, *, options: Options, as_of: str | None) -> Made:
    """Check an upload. It runs as a job."""
    report = check_upload(config, upload, options, as_of)
    warnings = report.warnings
    if _assignments(upload):
        warnings += ("“Check” does not use the fields that you have filled in; press “Mend” to write them",)
    return Made(_report(report, warnings))


def mend_upload(config: Config, upload: Upload) -> Made:
    """Mend an upload. It runs as a job."""
    with_folders = _mended(config, upload)
    report = _with_own_names(with_folders, upload.folder)
    if not wants_report(upload):
        _require_readable(report.check)
        return Made(None, _as_one_file(with_folders.written, upload.folder), _headers(report))
    warnings = (*report.warnings, *report.check.warnings)
    if not report.ok and upload.is_ticked("only_missing"):
        warnings += ("no value is replaced while “Write these fields only where they are missing” is ticked",)
    by_rule: defaultdict[str, list[Change]] = defaultdict(list)
    for change in report.changes:
        by_rule[change.rule].append(change)
    first_changes = [(changes[:MOST_PER_RULE], len(changes)) for changes in by_rule.values()]
    whole_report = None
    if any(count > MOST_PER_RULE for _, count in first_changes):
        whole_report = upload.folder / "report.json"
        with whole_report.open("wb") as out:
            out.writelines(in_pieces(report))
    # A copy in which nothing has changed would look as if it were mended.
    file = _as_one_file(with_folders.written, upload.folder) if report.changes else None
    return Made(_report(report.check, warnings, first_changes), file, whole_report=whole_report)


def _headers(report: FixReport) -> dict[str, str]:
    errors = total_of(report.check.findings, "error")
    counts = {"changes": len(report.changes), "warnings": len(report.warnings), "errors": errors}
    return {f"refsync-{name}": str(count) for name, count in counts.items()}


def _assignments(upload: Upload) -> list[str]:
    """Return each field that is to be written, as FIELD=VALUE."""
    named = [f"{name}={upload.fields[name]}" for name in _FIELDS if upload.fields.get(name, "").strip()]
    return [*named, *filter(str.strip, upload.fields.get("more_fields", "").splitlines())]


def _mended(config: Config, upload: Upload) -> FixReport:
    """Run `fix` as the form's fields say. If an exchange is chosen, the copies are then checked under that."""
    values = values_in(_assignments(upload), "each line under “More fields”")
    options = upload.options(Options())
    with refsync.Resolver.open(config=config) as resolver:
        report = refsync.fix(
            _under_their_names(upload),
            upload.folder / "out",
            resolver,
            values=None if upload.is_ticked("only_missing") else values,
            defaults=values if upload.is_ticked("only_missing") else None,
            upgrade_header=upload.is_ticked("upgrade_header"),
            new_identifiers=upload.is_ticked("new_identifiers"),
            by_label=upload.is_ticked("by_label"),
            strict=options.strict,
            complete=options.complete,
        )
        if options.exchange is None:
            return report
        check = refsync.check(report.written, resolver, strict=options.strict, exchange=options.exchange)
        return replace(report, check=check)


def _under_their_names(upload: Upload) -> list[Path]:
    """Give each uploaded file the name that its copy is to have."""
    folder = upload.folder / "in"
    folder.mkdir()
    paths = []
    for number, (name, path) in enumerate(upload.files):
        own = folder / file_name(name)
        while own.exists():
            own = folder / file_name(f"{number}-{own.name}")
        paths.append(path.rename(own))
    return paths


def _with_own_names(report: FixReport, folder: Path) -> FixReport:
    """Return a report that names each file as the visitor does, without the service's folders."""

    def own(text: str) -> str:
        return text.replace(f"{folder / 'in'}{os.sep}", "").replace(f"{folder / 'out'}{os.sep}", "")

    def own_finding(found: Finding) -> Finding:
        suggestion = found.suggestion and own(found.suggestion)
        return replace(found, file=own(found.file or ""), message=own(found.message), suggestion=suggestion)

    files = tuple(
        replace(file, path=own(file.path), findings=tuple(map(own_finding, file.findings)))
        for file in report.check.files
    )
    return FixReport(
        changes=tuple(replace(change, file=own(change.file)) for change in report.changes),
        written=tuple(map(own, report.written)),
        warnings=tuple(map(own, report.warnings)),
        check=replace(report.check, files=files, skipped=tuple(map(own, report.check.skipped))),
    )


def _require_readable(check: CheckReport) -> None:
    """A program gets no report, so it must not get a broken file back as if that were mended."""
    for finding in check.findings:
        if finding.rule == "unreadable-file":
            raise UsageError(f"{finding.file} cannot be mended: {finding.message}")


def _as_one_file(written: tuple[str, ...], folder: Path) -> Path:
    if len(written) == 1:
        return Path(written[0])
    with zipfile.ZipFile(folder / "mended.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in written:
            archive.write(path, Path(path).name)
    return folder / "mended.zip"
