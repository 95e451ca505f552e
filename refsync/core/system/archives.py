"""What every reader and writer of zip files needs."""

import lzma
import struct
import tempfile
import zipfile
import zlib
from contextlib import suppress
from typing import IO

from refsync.core.domain.limits import Limits
from refsync.core.system.encoding import blocks

UTF8_FLAG = 0x800
"""The bit by which an entry says that its name is in UTF-8."""

ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    struct.error,
    EOFError,
    NotImplementedError,
    RuntimeError,
    ValueError,
    OverflowError,
    OSError,
)
"""What zipfile raises for a damaged, encrypted or exotic archive."""


def is_stray(name: str) -> bool:
    """Whether a member is a folder, or something that a file manager left."""
    parts = name.replace("\\", "/").split("/")
    return not parts[-1] or any(p == "__MACOSX" or (p.startswith(".") and p not in (".", "..")) for p in parts)


def spooled(member: IO[bytes], limits: Limits, limit: str = "document_bytes") -> IO[bytes]:
    """A copy that can seek cheaply. The caller closes it."""
    copy = tempfile.SpooledTemporaryFile(1 << 22)  # noqa: SIM115
    try:
        for block in blocks(member, 1 << 18, limits, limit):
            copy.write(block)
    except BaseException:
        copy.close()
        raise
    copy.seek(0)
    return copy


def plain_entry(name: str, size: int = 0) -> zipfile.ZipInfo:
    """With nothing in it that depends on the clock or the platform."""
    entry = zipfile.ZipInfo(name)
    entry.compress_type, entry.create_system, entry.external_attr = zipfile.ZIP_DEFLATED, 3, 0o100644 << 16
    entry.file_size = size
    return entry


def open_zip(stream: IO[bytes]) -> zipfile.ZipFile:
    """Open a zip for reading, with each `filename` as its author saw it.

    Many tools write names in UTF-8 and do not set the flag that says so. zipfile reads those as code page 437.
    """
    archive = zipfile.ZipFile(stream)
    for info in archive.infolist():
        if not info.flag_bits & UTF8_FLAG:
            with suppress(UnicodeError):
                info.filename = info.filename.encode("cp437").decode("utf-8")
    archive.NameToInfo = {info.filename: info for info in archive.infolist()}
    return archive
