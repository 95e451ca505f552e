"""Telling a sheet from RDF."""

import re
import zipfile
from typing import IO

from refsync.core.system.archives import ZIP_ERRORS
from refsync.core.system.encoding import marked_encoding
from refsync.formats.cimx.manifest import SOURCE_SUFFIXES, suffix_of
from refsync.formats.rdf.sniff import HEAD_BYTES, Syntax, syntax_of

_TURTLE = re.compile(r"(?:\s|#.*)*+(?:@prefix|@base|prefix\s+\S*:|base\s*<|<|_:)", re.I)


def is_sheet(body: IO[bytes], name: str, *, is_expected: bool) -> bool:
    """By its name; where one `is_expected` and the name says nothing, by its content."""
    try:
        if suffix_of(name) in (".csv", ".tsv", ".xlsx"):
            return True
        if not is_expected or suffix_of(name) in SOURCE_SUFFIXES:
            return False
        syntax = syntax_of(body)
        if syntax is Syntax.ZIP:
            return any(member.startswith("xl/") for member in zipfile.ZipFile(body).namelist())
        head = body.read(HEAD_BYTES)
        return syntax is Syntax.TEXT and not _TURTLE.match(head.decode(marked_encoding(head) or "latin-1", "replace"))
    except ZIP_ERRORS:
        return False
    finally:
        body.seek(0)
