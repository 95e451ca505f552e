"""Turning a fetched document into a staged scheme."""

import posixpath
import zipfile
from typing import IO

from refsync.core.errors import DocumentError
from refsync.core.limits import Limits
from refsync.ingest.scheme import recognise
from refsync.ingest.staging import Advance, stage_stream
from refsync.mirror.versions import Staged
from refsync.mirror.writer import Writer
from refsync.rdf.manifest import SUFFIXES, suffix_of
from refsync.rdf.sniff import Syntax, syntax_of
from refsync.system.archives import ZIP_ERRORS, is_stray, spooled

_WARNINGS_SHOWN = 10


def read_scheme(
    writer: Writer,
    body: IO[bytes],
    name: str,
    limits: Limits,
    warnings: list[str],
    advance: Advance | None = None,
) -> Staged:
    """Stage an RDF document, which may be zipped."""
    depth = 0
    while syntax_of(body) is Syntax.ZIP:
        depth += 1
        limits.enforce("zip_depth", depth, "the depth of zips in zips")
        body = _only_member(body, limits)
    found: list[str] = []
    try:
        stage = stage_stream(writer, body, limits, found, advance)
    finally:
        if depth:
            body.close()
    warnings += [f"{name}: {warning}" for warning in found[:_WARNINGS_SHOWN]]
    if len(found) > _WARNINGS_SHOWN:
        warnings.append(f"{name}: more warnings are left out")
    return recognise(stage, limits, posixpath.basename(name).partition(".")[0] or "scheme")


def _only_member(body: IO[bytes], limits: Limits) -> IO[bytes]:
    try:
        with zipfile.ZipFile(body) as archive:
            names = [n for n in archive.namelist() if suffix_of(n) in (*SUFFIXES, ".zip") and not is_stray(n)]
            if len(names) != 1:
                raise DocumentError(
                    f"the zip has no manifest and {len(names)} RDF files; unpack it and sync the folder"
                )
            with archive.open(names[0]) as member:
                return spooled(member, limits)
    except ZIP_ERRORS as error:
        raise DocumentError(f"the zip cannot be read: {error}") from None
