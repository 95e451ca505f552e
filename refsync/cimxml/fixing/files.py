"""Mended copies of files, and of the zips and manifests around them."""

import gzip
import hashlib
import re
import shutil
import struct
import zipfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from pathlib import Path
from typing import IO, NamedTuple, cast

from refsync.cimxml.fixing.markup import Change, Mender
from refsync.cimxml.fixing.plan import Plan
from refsync.cimxml.fixing.settings import IDENTIFIER
from refsync.cimxml.fixing.xml_editor import Editor, escaped
from refsync.cimxml.reading.model_file import IN_ZIP, Opener
from refsync.cimxml.reading.objects import model_key
from refsync.cimxml.reading.terms import OLDER, TERMS, own_name
from refsync.core.domain.errors import DocumentError
from refsync.core.domain.identifiers import UUID_URN
from refsync.core.domain.warnings import warn
from refsync.core.system.archives import UTF8_FLAG, open_zip, unicode_name_field
from refsync.formats.cimx.verifier import ALGORITHMS
from refsync.formats.sniffing import MARK_BYTES, is_gzip

_BLOCK = 1 << 20
_DIGITS = re.compile(r"(?<![0-9A-Za-z])[0-9A-Fa-f]{32,128}(?![0-9A-Za-z])")
_SIZE = re.compile(r"byteSize\b[^<>]*>\s*(?P<size>\d+)")
_IN_DATASET = re.compile(
    r""":(?P<kind>Dataset|Catalog|Distribution)(?:\s[^<>]*about\s*=\s*["'](?P<subject>[^"']*)|[\s>])"""
    r"""|<[\w.-]+:(?P<property>\w+)(?:\s[^<>]*resource\s*=\s*["'](?P<link>[^"']*)|[^<>]*(?<!/)>(?P<text>[^<>]*)(?=</))"""
)
_IDENTIFIER = re.compile(r"""(?<=["'<>])\s*(?P<name>urn:uuid:[^\s"'<>]+|[^\s"'<>]{16,})\s*(?=["'<>])""")


class _Replacement(NamedTuple):
    """A place in a manifest's text, what stands there, and its new text."""

    span: tuple[int, int]
    what: str
    new: str


class ManifestUpdate:
    """What has changed in the files of a set, and so must change in their manifests."""

    def __init__(self) -> None:
        self._checksums: dict[str, str] = {}
        self._sizes: defaultdict[int, set[int]] = defaultdict(set)
        self._settings: dict[str, Mapping[str, str]] = {}
        self._identifiers: dict[str, str] = {}

    def note_file(self, old: Opener, new: Opener) -> None:
        """Note the size and the checksums of a file before and after it was mended."""
        old_size, old_checksums = _measured(old)
        new_size, new_checksums = _measured(new)
        self._sizes[old_size].add(new_size)
        self._checksums.update(zip(old_checksums, new_checksums, strict=True))

    def note_plan(self, plan: Plan) -> None:
        """Note what was set in the header of a model, and its new identifier."""
        dataset = model_key(plan.header.about) if plan.header else ""
        self._settings[dataset] = dict(_set_values(plan))
        if plan.about:
            self._identifiers[dataset] = plan.about.texts[0]

    def mend(self, name: str, source: IO[bytes], out: IO[bytes]) -> list[Change]:
        """Copy a manifest with the new values, and return the changes."""
        editor = Editor(iter([source.read()]), out)
        editor.read_all()
        text = editor.text
        changes = []
        replacements = [*self._new_checksums(text), *self._new_sizes(text), *self._new_settings(text)]
        # A new setting may itself look like an identifier.
        taken = {replacement.span for replacement in replacements}
        replacements += [found for found in self._new_identifiers(text) if found.span not in taken]
        for (start, end), what, new in sorted(replacements):
            if new != text[start:end]:
                changes.append(Change(name, editor.line_at(start), "manifest", what, text[start:end], new))
                editor.replace(start, end, new)
        editor.finish()
        return changes

    def _new_checksums(self, text: str) -> Iterator[_Replacement]:
        for found in _DIGITS.finditer(text):
            new = self._checksums.get(found[0].lower())
            if new:
                yield _Replacement(found.span(), "checksum", new)

    def _new_sizes(self, text: str) -> Iterator[_Replacement]:
        """Yield the sizes that belong to just one file. Of two files with one size, it is not known which is which."""
        stated = list(_SIZE.finditer(text))
        counts = Counter(found["size"] for found in stated)
        now_by_old = {str(old): now for old, now in self._sizes.items()}
        for found in stated:
            now = now_by_old.get(found["size"], set())
            if len(now) == 1 and counts[found["size"]] == 1:
                yield _Replacement(found.span("size"), "byteSize", str(min(now)))

    def _new_settings(self, text: str) -> Iterator[_Replacement]:
        """Yield the values that were set. The package and its files take only the access right."""
        rights = {settings["accessRights"] for settings in self._settings.values() if "accessRights" in settings}
        of_package = {"accessRights": rights.pop()} if rights else {}
        settings: Mapping[str, str] = {}
        for found in _IN_DATASET.finditer(text):
            if found["kind"] == "Dataset":
                settings = self._settings.get(model_key(found["subject"]), {}) if found["subject"] else of_package
            elif found["kind"]:
                settings = of_package
            elif found["property"] in settings:
                span = found.span("link" if found["link"] is not None else "text")
                yield _Replacement(span, found["property"], escaped(settings[found["property"]]))

    def _new_identifiers(self, text: str) -> Iterator[_Replacement]:
        for found in _IDENTIFIER.finditer(text) if self._identifiers else ():
            new = self._identifiers.get(model_key(found["name"]))
            if new:
                is_bare = not found["name"].startswith(UUID_URN)
                yield _Replacement(found.span("name"), "identifier", new.removeprefix(UUID_URN) if is_bare else new)


def _set_values(plan: Plan) -> Iterator[tuple[str, str]]:
    """Return each single value that was set, by the name that a manifest has for it."""
    texts = {name: edit.texts[0] for name, edit in plan.edits.items() if edit.rule == "set" and not TERMS[name].many}
    for name, older_names in OLDER.items():
        # A manifest has only the properties of version 2.3. It follows an older one where the header lacks the new.
        older_texts = [texts.pop(older) for older in older_names if older in texts]
        if older_texts and not (plan.header and plan.header.named(name)):
            texts.setdefault(name, older_texts[0])
    return ((own_name(name), text) for name, text in texts.items() if name != IDENTIFIER)


def _measured(opener: Opener) -> tuple[int, list[str]]:
    """Return a file's size, and its checksum in each algorithm that a manifest may use."""
    digests = [hashlib.new(name, usedforsecurity=False) for name in ALGORITHMS.values()]
    size = 0
    with opener() as stream:
        while block := stream.read(_BLOCK):
            size += len(block)
            for digest in digests:
                digest.update(block)
    return size, [digest.hexdigest() for digest in digests]


_MEMBER_HEADER_BYTES = 30
_DIRECTORY_ENTRY = struct.Struct("<28x3H12x")
"""The fixed part of an entry in a zip's directory, with the lengths of the three parts that follow it."""


def reader_of(path: Path) -> Opener:
    """Return a function that opens a file for reading."""
    return lambda: path.open("rb")


@dataclass
class Rewriter:
    """Makes the mended copies of files, in the temporary `folder`.

    `plans` and `manifests` go by the names that `check` gives files. Ask for a manifest after the files that it
    lists.
    """

    folder: Path
    plans: Mapping[str, Plan]
    manifests: frozenset[str]
    changes: list[Change] = field(default_factory=list)
    _numbers: Iterator[int] = field(default_factory=count)
    _update: ManifestUpdate = field(default_factory=ManifestUpdate)

    def mended(self, name: str, opener: Opener) -> Path | None:
        """Write a file's mended copy and return its path, or return None if there is nothing to change."""
        is_zip = any(other.startswith(name + IN_ZIP) for other in (*self.plans, *self.manifests))
        if not (is_zip or name in self.plans or name in self.manifests):
            return None
        path = self._new_path()
        earlier_changes = len(self.changes)
        try:
            with opener() as source, path.open("w+b") as out:
                if is_zip:
                    self._zip(name, source, out)
                elif name in self.manifests:
                    self.changes += self._update.mend(name, source, out)
                else:
                    self._model(name, source, out)
        except DocumentError as error:
            warn(f"{name} is left as it is: {error}")
            del self.changes[earlier_changes:]
        if len(self.changes) == earlier_changes:
            path.unlink()
            return None
        if self.manifests:
            self._update.note_file(opener, reader_of(path))
        return path

    def _new_path(self) -> Path:
        return self.folder / str(next(self._numbers))

    def _model(self, name: str, source: IO[bytes], out: IO[bytes]) -> None:
        is_compressed = is_gzip(source.read(MARK_BYTES))
        source.seek(0)
        if is_compressed:
            # Without a name and a time, the same input gives the same bytes.
            packing = gzip.GzipFile(filename="", mode="wb", compresslevel=6, fileobj=out, mtime=0)
            with packing as packed, gzip.GzipFile(fileobj=source, mode="rb") as plain:
                self._model(name, cast(IO[bytes], plain), cast(IO[bytes], packed))
            return
        plan = self.plans[name]
        blocks = iter(partial(source.read, _BLOCK), b"")
        self.changes += Mender(Editor(blocks, out), plan, name).run()
        self._update.note_plan(plan)

    def _zip(self, name: str, source: IO[bytes], out: IO[bytes]) -> None:
        copy = self._new_path()
        with copy.open("w+b") as seekable:
            shutil.copyfileobj(source, seekable, _BLOCK)
            with open_zip(seekable) as archive:
                names = {info: name + IN_ZIP + info.filename for info in archive.infolist()}
                manifests_last = sorted(names, key=lambda info: names[info] in self.manifests)
                new = {info: self.mended(names[info], partial(archive.open, info)) for info in manifests_last}
                if any(new.values()):
                    _write_zip(archive, new, out)
        copy.unlink()


def _write_zip(archive: zipfile.ZipFile, new: Mapping[zipfile.ZipInfo, Path | None], out: IO[bytes]) -> None:
    """Copy a zip with its entries as they were. `new` has the file that takes a member's place, or None."""
    try:
        with zipfile.ZipFile(out, "w") as target:
            target.comment = archive.comment
            for info in archive.infolist():
                path = new[info]
                entry = _entry_like(info)
                entry.file_size = path.stat().st_size if path else info.file_size
                with path.open("rb") if path else archive.open(info) as content, target.open(entry, "w") as member:
                    shutil.copyfileobj(content, member, _BLOCK)
            directory = out.tell()
    except (zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError) as error:
        raise DocumentError(f"another of its files cannot be read ({error})") from None
    _put_names_back(out, directory, list(zip(archive.infolist(), target.infolist(), strict=True)))


def _legacy_name(info: zipfile.ZipInfo) -> bytes | None:
    """Return the bytes of a name that is not marked as UTF-8. Its receiver may expect just those."""
    return None if info.flag_bits & UTF8_FLAG else info.orig_filename.encode("cp437")


def _entry_like(info: zipfile.ZipInfo) -> zipfile.ZipInfo:
    entry = zipfile.ZipInfo(info.filename)
    for kept in ("date_time", "compress_type", "comment", "create_system", "external_attr"):
        setattr(entry, kept, getattr(info, kept))
    name = _legacy_name(info)
    if name:
        entry.extra = unicode_name_field(info)
        # zipfile writes only ASCII and UTF-8, so ASCII of the same length holds the place.
        entry.filename = bytes(byte % 128 for byte in name).decode()
    return entry


def _put_names_back(out: IO[bytes], directory: int, entries: list[tuple[zipfile.ZipInfo, zipfile.ZipInfo]]) -> None:
    """Write each legacy name over its stand-in, both before its member and in the zip's `directory`."""
    for old, new in entries:
        out.seek(directory)
        lengths = _DIRECTORY_ENTRY.unpack(out.read(_DIRECTORY_ENTRY.size))
        name = _legacy_name(old)
        if name:
            out.write(name)
            out.seek(new.header_offset + _MEMBER_HEADER_BYTES)
            out.write(name)
        directory += _DIRECTORY_ENTRY.size + sum(lengths)
