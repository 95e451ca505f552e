"""Mended copies of files, and of the zips and manifests around them."""

import gzip
import hashlib
import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from pathlib import Path
from typing import IO, cast

from refsync.cimxml.fixing.markup import Change, Mender
from refsync.cimxml.fixing.plan import Plan
from refsync.cimxml.fixing.xml_editor import Editor, escaped
from refsync.cimxml.reading.model_file import IN_ZIP, Opener
from refsync.core.domain.errors import DocumentError
from refsync.core.domain.identifiers import object_id
from refsync.core.system.archives import UTF8_FLAG, open_zip
from refsync.formats.cimx.verifier import ALGORITHMS
from refsync.formats.sniffing import MARK_BYTES, is_gzip

_BLOCK = 1 << 20
_DIGITS = re.compile(r"(?<![0-9A-Za-z])[0-9A-Fa-f]{32,128}(?![0-9A-Za-z])")
_SIZE = re.compile(r"byteSize\b[^<>]*>\s*(\d+)")
_IN_DATASET = re.compile(
    r""":Dataset\s[^<>]*about\s*=\s*["']([^"']*)|:(publisher|accessRights)\s[^<>]*resource\s*=\s*["']([^"']*)"""
)


def reader_of(path: Path) -> Opener:
    return lambda: path.open("rb")


class _LegacyName(zipfile.ZipInfo):
    """zipfile would write a name from a legacy code page anew as UTF-8."""

    def _encodeFilenameFlags(self) -> tuple[bytes, int]:
        return self.filename.encode("cp437"), self.flag_bits


@dataclass
class Rewriter:
    """`plans` and `manifests` are by the names that `check` gives files. A manifest comes after what it lists."""

    folder: Path
    plans: Mapping[str, Plan]
    manifests: frozenset[str]
    changes: list[Change] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _numbers: Iterator[int] = field(default_factory=count)
    _checksums: dict[str, str] = field(default_factory=dict)
    _sizes: dict[str, set[str]] = field(default_factory=dict)
    _settings: dict[str, Mapping[str, str]] = field(default_factory=dict)

    def mended(self, name: str, opener: Opener) -> Path | None:
        """A new file, or None if there is nothing to change."""
        is_zip = any(other.startswith(name + IN_ZIP) for other in (*self.plans, *self.manifests))
        if not (is_zip or name in self.plans or name in self.manifests):
            return None
        path, before = self.folder / str(next(self._numbers)), len(self.changes)
        try:
            with opener() as source, path.open("wb") as out:
                write = self._zip if is_zip else self._manifest if name in self.manifests else self._model
                write(name, source, out)
        except DocumentError as error:
            self.warnings.append(f"{name} is left as it is: {error}")
            del self.changes[before:]
        if len(self.changes) == before:
            path.unlink()
            return None
        if self.manifests:
            self._note_checksums(opener, path)
        return path

    def _model(self, name: str, source: IO[bytes], out: IO[bytes]) -> None:
        is_compressed = is_gzip(source.read(MARK_BYTES))
        source.seek(0)
        if is_compressed:
            with gzip.GzipFile(fileobj=source, mode="rb") as plain, gzip.GzipFile("", "wb", 6, out, 0) as packed:
                return self._model(name, cast(IO[bytes], plain), cast(IO[bytes], packed))
        plan = self.plans[name]
        self.changes += Mender(Editor(iter(partial(source.read, _BLOCK), b""), out), plan, name).run()
        self._settings[object_id((plan.header and plan.header.about) or "")] = plan.settings
        return None

    def _zip(self, name: str, source: IO[bytes], out: IO[bytes]) -> None:
        copy = self.folder / str(next(self._numbers))
        with copy.open("w+b") as seekable:
            shutil.copyfileobj(source, seekable, _BLOCK)
            with open_zip(seekable) as archive:
                members = sorted(archive.infolist(), key=lambda info: name + IN_ZIP + info.filename in self.manifests)
                new = {i: self.mended(name + IN_ZIP + i.filename, partial(archive.open, i)) for i in members}
                if any(new.values()):
                    _write_zip(archive, new, out)
        copy.unlink()

    def _note_checksums(self, opener: Opener, new: Path) -> None:
        sums: list[list[str]] = []
        for open_file in (opener, reader_of(new)):
            digests, size = [hashlib.new(name, usedforsecurity=False) for name in ALGORITHMS.values()], 0
            with open_file() as stream:
                while block := stream.read(_BLOCK):
                    size += len(block)
                    for digest in digests:
                        digest.update(block)
            sums.append([str(size), *(digest.hexdigest() for digest in digests)])
        self._sizes.setdefault(sums[0][0], set()).add(sums[1][0])
        self._checksums.update(zip(sums[0][1:], sums[1][1:], strict=True))

    def _manifest(self, name: str, source: IO[bytes], out: IO[bytes]) -> None:
        """What it says of the changed files changes with them, or the package would no longer pass."""
        editor = Editor(iter([source.read()]), out)
        editor.read_all()
        text, dataset = editor.text, ""
        places = [(m.span(), "checksum", self._checksums.get(m[0].lower())) for m in _DIGITS.finditer(text)]
        sizes = list(_SIZE.finditer(text))
        for size in sizes:
            if len(now := self._sizes.get(size[1], set())) == 1 == sum(other[1] == size[1] for other in sizes):
                places.append((size.span(1), "byteSize", min(now)))
        for found in _IN_DATASET.finditer(text):
            dataset = found[1] or dataset
            if found[2] and (iri := self._settings.get(object_id(dataset), {}).get(found[2])):
                places.append((found.span(3), found[2], escaped(iri)))
        for (start, end), what, new in sorted(place for place in places if place[2]):
            if new and new != text[start:end]:
                self.changes.append(Change(name, editor.line_at(start), "manifest", what, text[start:end], new))
                editor.replace(start, end, new)
        editor.finish()


def _write_zip(archive: zipfile.ZipFile, new: Mapping[zipfile.ZipInfo, Path | None], out: IO[bytes]) -> None:
    try:
        with zipfile.ZipFile(out, "w") as target:
            target.comment = archive.comment
            for info in archive.infolist():
                path = new[info]
                is_flagged = info.flag_bits & UTF8_FLAG
                entry = zipfile.ZipInfo(info.filename) if is_flagged else _LegacyName(info.orig_filename)
                for kept in ("date_time", "compress_type", "comment", "create_system", "external_attr"):
                    setattr(entry, kept, getattr(info, kept))
                entry.file_size = path.stat().st_size if path else info.file_size
                with path.open("rb") if path else archive.open(info) as content, target.open(entry, "w") as member:
                    shutil.copyfileobj(content, member, _BLOCK)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError) as error:
        raise DocumentError(f"another of its files cannot be read ({error})") from None
