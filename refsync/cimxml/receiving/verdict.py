"""The verdict on one delivery. Whatever is wrong with it fails it alone."""

import os
import zipfile
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from refsync.cimxml.check import Checker
from refsync.cimxml.reading.given import Model
from refsync.cimxml.reading.profile_names import STATE
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.streams import name_of_content
from refsync.cimxml.report import CheckReport, DeliveryReport
from refsync.cimxml.resolving.header import sender_of
from refsync.core.domain.errors import DocumentError, NothingToReadError

_NO_MODEL = "the delivery holds no model"


def judge(checker: Checker, delivery: Model) -> DeliveryReport:
    """Check one delivery. Only a fault of the receiver's own raises an error, such as a mirror that cannot be read."""
    path = name_of(delivery)
    if isinstance(delivery, Path) and _is_special(delivery):
        return unreadable(checker, path, "it is neither a file nor a folder")
    try:
        with ExitStack() as stack:
            found = checker.read(stack, [(None, delivery)])
            if not found.scans:
                return unreadable(checker, path, _NO_MODEL)
            return _with_summary(checker.check_found(found), found.scans, path)
    except (NothingToReadError, DocumentError) as error:
        return unreadable(checker, path, str(error))
    except MemoryError:
        return unreadable(checker, path, "checking it takes more memory than there is")


def _is_special(path: Path) -> bool:
    """Say whether a path is a pipe or a device, for which reading could wait for ever."""
    with suppress(OSError):
        return path.exists() and not (path.is_file() or path.is_dir())
    return False


def unreadable(checker: Checker, path: str, cause: str) -> DeliveryReport:
    """Return the report on a delivery that could not be checked."""
    file = checker.report_unreadable(path, DocumentError(cause))
    return DeliveryReport(checker.view.revision, (file,), (), exchange=checker.exchange, path=path)


def name_of(delivery: Model) -> str:
    """Return what the report calls a delivery."""
    if isinstance(delivery, str | os.PathLike):
        return os.fspath(delivery)
    if isinstance(delivery, zipfile.ZipFile):
        return delivery.filename or "<zip>"
    return "<files>" if isinstance(delivery, Mapping) else name_of_content(delivery)


def _with_summary(report: CheckReport, scans: list[Scan], path: str) -> DeliveryReport:
    """Add who has published a delivery, and for when. An EQ may be older than its case, so the states have the say."""
    headers = {scan: file.header for scan, file in zip(scans, report.files, strict=False) if file.header}
    own = {scan: header for scan, header in headers.items() if not scan.is_boundary} or headers
    states = [header for scan, header in own.items() if scan.header and scan.header.profile_keywords() & STATE]
    return DeliveryReport(
        report.revision,
        report.files,
        report.skipped,
        report.signed_by,
        report.exchange,
        path=path,
        publishers=tuple(sorted({sender for header in own.values() if (sender := sender_of(header))})),
        times=tuple(sorted({header.start_date for header in states or own.values() if header.start_date})),
    )
