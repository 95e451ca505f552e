"""Opening a package, and verifying all that can be verified without a mirror."""

import hashlib
import io
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO

import minisign

from refsync.config import Config
from refsync.core.errors import DocumentError, LimitError, SnapshotError
from refsync.core.model import Plain
from refsync.core.text import some
from refsync.core.times import now, stamp
from refsync.rdf.manifest import MANIFEST_NAMES, SIGNATURE_SUFFIX, Manifest
from refsync.snapshot import trust
from refsync.snapshot.catalog import Catalog, Member, read_catalog
from refsync.snapshot.keys import load_public
from refsync.system.archives import ZIP_ERRORS, is_stray, plain_entry, spooled
from refsync.system.arguments import one_or_many
from refsync.system.files import StrPath, sha256_of

MANIFEST = MANIFEST_NAMES[0]
UNSIGNED = "the package has no trusted signature, so nothing proves where it came from"


@dataclass(frozen=True)
class SnapshotInfo(Plain):
    """A package. `signed_by` is a key's id; `since` is set in a delta. Others' packages have no `revision`."""

    revision: int | None
    since: int | None
    issued: str | None
    valid_until: str | None
    fingerprint: str | None
    signed_by: str | None
    schemes: tuple[str, ...]
    warnings: tuple[str, ...]


def describe(catalog: Catalog, signed_by: str | None, warnings: list[str]) -> SnapshotInfo:
    names = tuple(sorted(dataset.name or dataset.iri for dataset in catalog.datasets if not dataset.withdrawn))
    dates = (catalog.issued, catalog.valid_until)
    return SnapshotInfo(catalog.revision, catalog.since, *dates, catalog.fingerprint, signed_by, names, tuple(warnings))


def add_manifest(archive: zipfile.ZipFile, manifest: bytes, key: minisign.SecretKey | None, comment: str) -> None:
    archive.writestr(plain_entry(MANIFEST), manifest)
    if key:
        # minisign's own comment has the time of signing, which would change the bytes.
        signature = key.sign(manifest, trusted_comment=comment)
        archive.writestr(plain_entry(MANIFEST + SIGNATURE_SUFFIX), bytes(signature).rstrip() + b"\n")


@contextmanager
def refusing(what: str) -> Iterator[None]:
    """Whatever keeps a package from being read is a refusal."""
    try:
        yield
    except LimitError as error:
        raise SnapshotError("too-large", f"{what}: {error}") from None
    except (DocumentError, *ZIP_ERRORS) as error:
        raise SnapshotError("damaged", f"{what} is damaged or has been changed: {error}") from None


def has_manifest(stream: IO[bytes]) -> bool:
    """Whether a stream is a zip with a manifest."""
    try:
        with zipfile.ZipFile(stream) as archive:
            return _manifest_name(archive.namelist()) is not None
    except ZIP_ERRORS:
        return False


def _manifest_name(names: list[str]) -> str | None:
    """At the root, or in the one folder that was zipped."""
    tops = {name.partition("/")[0] for name in names if not is_stray(name)}
    for root in ["", *([tops.pop() + "/"] if len(tops) == 1 else [])]:
        for wanted in MANIFEST_NAMES:
            if found := [name for name in names if name.lower() == (root + wanted).lower()]:
                return found[0]
    return None


class Package:
    """`digest` tells packages apart. The other attributes are set by `verify`."""

    def __init__(self, stream: IO[bytes], config: Config) -> None:
        self._config = config
        with refusing("the package"):
            self._archive = zipfile.ZipFile(stream)
            trust.check_entries([(i.orig_filename, i.file_size) for i in self._archive.infolist()], config.limits)
            names = self._archive.namelist()
            if (name := _manifest_name(names)) is None:
                raise SnapshotError("missing-member", f"{MANIFEST} is missing from the package")
            self._root = name[: name.rfind("/") + 1]
            self._manifest = self._small(name)
            signature = name + SIGNATURE_SUFFIX
            self._signature = self._small(signature) if signature in names else None
        self._present = {n.removeprefix(self._root) for n in names if n not in (name, signature) and n[-1:] != "/"}
        # Without checksums, the manifest says nothing of the content.
        crcs = sorted((info.filename, info.CRC) for info in self._archive.infolist())
        self.digest = hashlib.sha256(self._manifest + ascii(crcs).encode()).hexdigest()
        self.warnings: list[str] = []

    def _small(self, name: str) -> bytes:
        self._config.limits.enforce("page_bytes", self._archive.getinfo(name).file_size, f"the size in bytes of {name}")
        return self._archive.read(name)

    def verify(self, keys: Iterable[StrPath] | StrPath = (), *, allow_unsigned: bool = False) -> SnapshotInfo:
        trusted = [load_public(path) for path in (*one_or_many(keys), *self._config.snapshot.trusted_keys)]
        key = trust.find_signer(self._manifest, self._signature, trusted, allow_unsigned)
        with refusing("the manifest"):
            self.catalog = read_catalog(Manifest(io.BytesIO(self._manifest), self._config.limits), self._present)
        extra = trust.check_listing(self.catalog, self._present, must_cover_all=not allow_unsigned)
        trust.check_validity(self.catalog, stamp(now()))
        listed = sorted(self._present & set(self.catalog.checksums))
        for path in listed:
            with refusing(path), self._archive.open(self._root + path) as member:
                trust.check_content(path, self.catalog.checksums[path], sha256_of(member))
        if not all(self.catalog.checksums[path] for path in listed):
            key = None
        # The whole key, not its id, which anyone can choose.
        self.signer = key.to_base64().decode() if key else None
        if key is None:
            self.warnings.append(UNSIGNED)
        if (start := self.catalog.valid_from) and start > stamp(now()):
            self.warnings.append(f"the package is not valid yet: it starts on {start[:19]}Z, or this clock is behind")
        if extra:
            self.warnings.append(f"the manifest does not list {some(extra)}, which is ignored")
        return describe(self.catalog, trust.key_id(key) if key else None, self.warnings)

    @contextmanager
    def read(self, member: Member) -> Iterator[IO[bytes]]:
        """A member's content, checked again: the medium may have changed since `verify`."""
        with refusing(member.path):
            with self._archive.open(self._root + member.path) as stream:
                copy = spooled(stream, self._config.limits)
            with copy:
                trust.check_content(member.path, member.sha256, sha256_of(copy))
                copy.seek(0)
                yield copy
