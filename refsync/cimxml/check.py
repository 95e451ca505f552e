"""`check`: a set of model files against the mirror."""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from typing import TYPE_CHECKING, cast

from refsync.cimxml.findings import Findings
from refsync.cimxml.header_fields import resolve_header
from refsync.cimxml.header_reader import NO_HEADER
from refsync.cimxml.header_rules import check_header
from refsync.cimxml.inputs import Inputs, Model
from refsync.cimxml.object_rules import check_datasets, check_duplicates, check_own_copies
from refsync.cimxml.profiles import check_sar_header
from refsync.cimxml.reference_rules import ReferenceCheck
from refsync.cimxml.references import References, object_key
from refsync.cimxml.report import CheckReport, FileReport
from refsync.cimxml.scan import Scan, Scanner
from refsync.config import Config
from refsync.core.errors import DocumentError, OtherContentError, UsageError
from refsync.core.files import StrPath
from refsync.core.identifiers import repair_uuid
from refsync.mirror.history import When
from refsync.resolver.api import Resolver, pinned

if TYPE_CHECKING:
    from refsync.graphs.shapes import Shapes


def check(
    models: Model | Iterable[Model],
    resolver: Resolver | None = None,
    *,
    strict: bool = False,
    shapes: StrPath | None = None,
    as_of: When | None = None,
) -> CheckReport:
    """Check files, folders and zips as one set. A broken file is a finding, not an exception.

    `strict` makes loose matches errors; `shapes` is a SHACL file to run on each model.
    """
    is_one = isinstance(models, str | os.PathLike | bytes) or hasattr(models, "read")
    given = [cast(Model, models)] if is_one else cast(Iterable[Model], models)
    return check_named([(None, model) for model in given], resolver, strict, shapes, as_of)


def check_named(
    models: list[tuple[str | None, Model]],
    resolver: Resolver | None,
    strict: bool,
    shapes: StrPath | None,
    as_of: When | None,
) -> CheckReport:
    with ExitStack() as stack:
        resolver = stack.enter_context(pinned(resolver, as_of))
        limits = resolver.config.limits
        loaded = _load_shapes(shapes, resolver.config) if shapes else None
        inputs = Inputs(stack, limits)
        scans, whole = [], []
        for file in [file for name, model in models for file in inputs.find(model, name)]:
            scan = Scan(file, Findings(file.name, resolver.config.severity))
            try:
                Scanner(scan).run(limits)
                whole.append(scan)
            except DocumentError as error:
                if file.incidental and isinstance(error, OtherContentError):
                    inputs.skipped.append(file.name)
                    continue
                scan.findings.add("unreadable-file", error.line or 1, error.cause, "mend the file or export it again")
                # What it refers to may be defined in the part that was not read.
                scan.uses.clear()
            scans.append(scan)
        if not scans:
            raise UsageError("there is no CIMXML file to check in what was given")
        defined = _defined(scans)
        references = References(resolver, lambda value: _is_local(value, defined))
        check_datasets(scans)
        check_duplicates(whole, references, limits)
        for scan in whole:
            if not scan.header:
                scan.findings.add("missing-header", 1, NO_HEADER, "add one as the first element")
            if loaded:
                from refsync.cimxml.shape_rules import check_shapes

                check_shapes(scan, loaded, limits)
        files = tuple(_report(scan, references, defined, strict) for scan in scans)
        return CheckReport(resolver.revision, files, tuple(inputs.skipped))


def _load_shapes(path: StrPath, config: Config) -> "Shapes":
    # rdflib and pySHACL load only when they are asked for.
    from refsync.graphs.shapes import Shapes

    return Shapes(path, config.limits)


def _defined(scans: list[Scan]) -> list[set[str]]:
    """The keys of all that the set defines. A large file's are not copied."""
    rest = {object_key(scan.header.about) for scan in scans if scan.header and scan.header.about}
    large = [scan.defined for scan in scans if len(scan.defined) > 50_000]
    for scan in scans:
        rest.update(scan.removed, scan.respelled, scan.defined if len(scan.defined) <= 50_000 else ())
    return [*large, rest]


def _is_local(value: str, defined: list[set[str]]) -> bool:
    spellings = (object_key(value), object_key(repair_uuid(value) or value))
    return any(not keys.isdisjoint(spellings) for keys in defined)


def _report(scan: Scan, references: References, defined: list[set[str]], strict: bool) -> FileReport:
    header = None
    if scan.header:
        check_header(scan.header, scan.findings)
        check_sar_header(scan.header, scan.classes, scan.findings)
        header = resolve_header(scan.header, references)
    check_own_copies(scan, references)
    judged = ReferenceCheck(scan, references, defined, strict)
    judged.run()
    return FileReport(scan.file.name, header, tuple(judged.listed), dict(judged.totals), scan.findings.collected())
