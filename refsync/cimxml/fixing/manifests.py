"""Keeping a manifest true when the files that it lists are mended."""

import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import IO, NamedTuple

from refsync.cimxml.fixing.markup import Change
from refsync.cimxml.fixing.xml_editor import Editor, escaped
from refsync.cimxml.reading.model_file import Opener
from refsync.core.domain.identifiers import object_id
from refsync.formats.cimx.verifier import ALGORITHMS

_BLOCK = 1 << 20
_DIGITS = re.compile(r"(?<![0-9A-Za-z])[0-9A-Fa-f]{32,128}(?![0-9A-Za-z])")
_SIZE = re.compile(r"byteSize\b[^<>]*>\s*(?P<size>\d+)")
_IN_DATASET = re.compile(
    r""":Dataset\s[^<>]*about\s*=\s*["'](?P<dataset>[^"']*)"""
    r"""|:(?P<property>publisher|accessRights)\s[^<>]*resource\s*=\s*["'](?P<value>[^"']*)"""
)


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

    def note_file(self, old: Opener, new: Opener) -> None:
        """Note the size and the checksums of a file before and after it was mended."""
        old_size, old_checksums = _measured(old)
        new_size, new_checksums = _measured(new)
        self._sizes[old_size].add(new_size)
        self._checksums.update(zip(old_checksums, new_checksums, strict=True))

    def note_settings(self, dataset: str, settings: Mapping[str, str]) -> None:
        """Note what was set in the header of a model."""
        self._settings[object_id(dataset)] = settings

    def mend(self, name: str, source: IO[bytes], out: IO[bytes]) -> list[Change]:
        """Copy a manifest with the new values, and return the changes."""
        editor = Editor(iter([source.read()]), out)
        editor.read_all()
        text = editor.text
        changes = []
        replacements = [*self._new_checksums(text), *self._new_sizes(text), *self._new_settings(text)]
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
        settings = self._settings.get("", {})
        for found in _IN_DATASET.finditer(text):
            if found["dataset"]:
                settings = self._settings.get(object_id(found["dataset"]), {})
            elif found["property"] in settings:
                yield _Replacement(found.span("value"), found["property"], escaped(settings[found["property"]]))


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
