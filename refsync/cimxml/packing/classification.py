"""Keeping what only an earlier manifest says of who has published the models, and who may see them."""

import shlex
from collections.abc import Iterable, Iterator

from refsync.cimxml.reading.found_set import FoundSet
from refsync.cimxml.reading.model_file import ModelFile
from refsync.cimxml.reading.packages import Package
from refsync.cimxml.reading.raw_header import RawHeader, Value
from refsync.cimxml.reading.terms import ACCESS_RIGHTS, CLASSIFICATION, field_of, written_iri
from refsync.cimxml.resolving.meanings import meaning_of
from refsync.cimxml.resolving.references import References
from refsync.core.domain.errors import DocumentError, UsageError
from refsync.core.domain.identifiers import is_valid_iri
from refsync.core.domain.statements import link, literal
from refsync.core.domain.text import some

_BLOCK = 1 << 18


class Classification:
    """What the manifests among the inputs say, beside what the headers say."""

    def __init__(self, found: FoundSet, references: References) -> None:
        self._found = found
        self._references = references
        packages = [package for package in found.packages.values() if isinstance(package, Package)]
        self.of_package = [value for package in packages for value in package.own_rights]

    def require_that_it_is_kept(self, *, has_manifest: bool) -> list[str]:
        """Raise `UsageError` if a new package would lose something. Return warnings on what boundary files lose."""
        for file, package in self._found.packages.items():
            if isinstance(package, DocumentError) and self._mentions_rights(file):
                cause = f"{file.name} states an access right, but cannot be read ({package})"
                raise UsageError(f"nothing was written, as {cause}; mend it, or give the models without it")
        lost: dict[str, list[Value]] = {}
        warnings = []
        for scan in self._found.scans:
            if scan.header is None:
                continue
            self._require_agreement(scan.file.name, scan.header)
            values = [] if has_manifest else only_in_manifest(scan.header)
            if values and scan.is_boundary:
                warnings.append(f"a zip has no manifest, so {scan.file.name} loses {self._worded(values)}")
            elif values:
                lost[scan.file.name] = values
        if lost:
            raise self._refusal(lost)
        if not has_manifest:
            self._require_rights_of_package()
        return warnings

    def _mentions_rights(self, file: ModelFile) -> bool:
        try:
            return any(b"accessRights" in block for block in file.blocks(_BLOCK, self._references.view.config.limits))
        except DocumentError:
            return False

    def _require_agreement(self, name: str, header: RawHeader) -> None:
        for term in CLASSIFICATION:
            own = [value for value in header.stated_as(term) if value.text.strip()]
            keys = set(map(self._key, own))
            others = [value for value in header.in_manifest if value.name == term and self._key(value) not in keys]
            if own and others:
                cause = f"the manifest gives {name} {self._worded(others)}, but its header {self._worded(own)}"
                advice = f"choose one, with `refsync fix --set {field_of(term)}=VALUE`"
                raise UsageError(f"nothing was written, as {cause}; {advice}")

    def _refusal(self, lost: dict[str, list[Value]]) -> UsageError:
        values = [value for own in lost.values() for value in own]
        settings = {f"{field_of(value.name)}={value.text.strip()}" for value in values}
        models = [scan for scan in self._found.scans if not scan.is_boundary]
        # `--set` writes into every model, and so is right only if all have lost the same.
        is_same_for_all = len(lost) == len(models) and all(len(own) == len(settings) for own in lost.values())
        options = " ".join(f"--set {shlex.quote(setting)}" for setting in sorted(settings))
        command = f"`refsync fix {options if is_same_for_all else '--upgrade-header'}`"
        cause = f"a zip has no manifest, and only the manifest gives {some(lost)} {self._worded(values)}"
        advice = f"write a .cimx, or first write that into the headers with {command}"
        return UsageError(f"nothing was written, as {cause}; {advice}")

    def _require_rights_of_package(self) -> None:
        headers = [scan.header for scan in self._found.scans if scan.header]
        keys = {self._key(value) for header in headers for value in header.known(ACCESS_RIGHTS)}
        lost = [value for value in self.of_package if self._key(value) not in keys]
        if lost:
            cause = f"a zip has no manifest, and only the manifest gives the package {self._worded(lost)}"
            advice = "write a .cimx, or first write the right value with `refsync fix --set accessRights=VALUE`"
            raise UsageError(f"nothing was written, as {cause}; {advice}")

    def _key(self, value: Value) -> object:
        meaning = meaning_of(value, self._references)
        return meaning.key if meaning else value.text.strip()

    def _worded(self, values: list[Value]) -> str:
        words = []
        for value in values:
            meaning = meaning_of(value, self._references)
            words.append(f"the {field_of(value.name)} {meaning.shown if meaning else value.text.strip()}")
        return " and ".join(dict.fromkeys(words))


def only_in_manifest(header: RawHeader) -> list[Value]:
    """Return the publisher and the access right that a model has only from a manifest, each once."""
    stated = {name for name in CLASSIFICATION if any(value.text.strip() for value in header.stated_as(name))}
    return list({(value.name, value.text): value for value in header.in_manifest if value.name not in stated}.values())


def as_statements(values: Iterable[Value]) -> Iterator[str]:
    """Yield values for a new manifest, as the earlier one has spelled them."""
    for name, text in dict.fromkeys((value.name, value.text.strip()) for value in values):
        yield link(written_iri(name), text) if is_valid_iri(text) else literal(written_iri(name), text)
