"""The rules on what a file's references name. `references` judges each one."""

from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.rules.context import Context


def check_header_references(scan: Scan, context: Context) -> None:
    """Judge the references in a file's header."""
    if scan.header:
        context.reference_check(scan).header(scan.header.values)


def check_body_references(scan: Scan, context: Context) -> None:
    """Judge the links of a file's objects."""
    context.reference_check(scan).body(scan)
