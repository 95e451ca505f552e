"""The list of the rules for models. A new rule is a function in the module for its subject, and one line here."""

from collections.abc import Callable

from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.report import FileReport
from refsync.cimxml.resolving.header_fields import resolve_header
from refsync.cimxml.rules.cases import check_cases
from refsync.cimxml.rules.context import Context
from refsync.cimxml.rules.demands import check_demands
from refsync.cimxml.rules.dependencies import (
    check_boundaries,
    check_circles,
    check_dependencies,
    check_superseded,
    check_undeclared,
)
from refsync.cimxml.rules.duplicates import check_datasets, check_duplicates
from refsync.cimxml.rules.eic_codes import check_codes
from refsync.cimxml.rules.headers import check_header
from refsync.cimxml.rules.identifiers import check_identifiers
from refsync.cimxml.rules.link_forms import check_link_forms
from refsync.cimxml.rules.markup import check_markup, check_readable, check_structure
from refsync.cimxml.rules.own_copies import check_own_copies
from refsync.cimxml.rules.profiles import check_profile_objects
from refsync.cimxml.rules.shapes import check_shapes


def check_references(scan: Scan, context: Context) -> None:
    """Judge the references in a file's header, and the links of its objects."""
    context.reference_check(scan).header(scan.header.values if scan.header else ())
    context.reference_check(scan).body(scan)


FIRST_RULES: tuple[Callable[[Scan], None], ...] = (
    check_structure,
    check_profile_objects,
    check_readable,
)
"""The rules that need nothing but one file's scan."""

SET_RULES: tuple[Callable[[Context], None], ...] = (
    check_dependencies,
    check_circles,
    check_datasets,
    check_duplicates,
    check_superseded,
    check_boundaries,
    check_cases,
)
"""The rules that compare the files of a set with each other."""

FILE_RULES: tuple[Callable[[Scan, Context], None], ...] = (
    check_markup,
    check_link_forms,
    check_header,
    check_references,
    check_identifiers,
    check_shapes,
    check_own_copies,
    check_codes,
    check_undeclared,
    check_demands,
)
"""The rules that judge one file, with its set and the mirror at hand."""


def check_models(context: Context) -> None:
    """Run every rule on the models of a set."""
    for scan in context.models.delivered:
        for first_rule in FIRST_RULES:
            first_rule(scan)
    for set_rule in SET_RULES:
        set_rule(context)
    for scan in context.models.delivered:
        for file_rule in FILE_RULES:
            file_rule(scan, context)


def report_on(scan: Scan, context: Context, signed_by: str | None) -> FileReport:
    """Return the report on a model, once all rules have run."""
    references = context.references.of_file(scan)
    header = (
        resolve_header(scan.header, references, strict=context.strict, signed_by=signed_by) if scan.header else None
    )
    reference_check = context.reference_check(scan)
    listed = reference_check.finish()
    totals = dict(reference_check.totals)
    return FileReport(scan.file.name, header, listed, totals, scan.findings.collected(), signed_by)
