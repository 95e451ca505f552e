"""Opening a snapshot, and verifying all that can be verified without a mirror."""

import hashlib
import io
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import IO

import minisign

from refsync.core.config import Config
from refsync.core.domain.errors import DocumentError, LimitError, SnapshotError, UsageError
from refsync.core.domain.model import Plain
from refsync.core.domain.text import some
from refsync.core.domain.times import now, stamp
from refsync.core.system.archives import ZIP_ERRORS, ZipBudget, is_stray, plain_entry, spooled
from refsync.core.system.disk import cause_of, is_out_of_space
from refsync.core.system.files import StrPath, one_or_many
from refsync.formats.cimx import trust
from refsync.formats.cimx.catalog import Catalog, Member, read_catalog
from refsync.formats.cimx.keys import key_id, load_public
from refsync.formats.cimx.manifest import MANIFEST_NAMES, SIGNATURE_SUFFIX, Manifest
from refsync.formats.cimx.verifier import Fault, content_faults, file_faults, find_signer, listed_files, member_path

MANIFEST = MANIFEST_NAMES[0]
_BLOCK = 1 << 18
_UNSIGNED = "the snapshot has no trusted signature, so nothing proves where it came from"


@dataclass(frozen=True)
class SnapshotInfo(Plain):
    """What a snapshot says of itself.

    Attributes:
        revision: The hub's revision that it was made from. A snapshot from another program has none.
        since: In a delta, the revision that it starts from.
        issued: When that revision was made.
        valid_until: The last moment at which it can be imported.
        fingerprint: The fingerprint of all its schemes together.
        signed_by: The id of the trusted key that signed it, or None.
        schemes: The names of its schemes.
        warnings: What an operator should know, in words.
        confirmed: When the hub last had word from upstream, of the scheme that it has not heard of for longest.
        withdrawn: The names of its withdrawn schemes, whose concepts it holds as retired.
    """

    revision: int | None
    since: int | None
    issued: str | None
    valid_until: str | None
    fingerprint: str | None
    signed_by: str | None
    schemes: tuple[str, ...]
    warnings: tuple[str, ...]
    confirmed: str | None = None
    withdrawn: tuple[str, ...] = ()


def describe(catalog: Catalog, signed_by: str | None, warnings: list[str]) -> SnapshotInfo:
    """Sum a catalog up for the user."""
    names = sorted(dataset.name or dataset.iri for dataset in catalog.datasets if not dataset.withdrawn)
    return SnapshotInfo(
        revision=catalog.revision,
        since=catalog.since,
        issued=catalog.issued,
        valid_until=catalog.valid_until,
        fingerprint=catalog.fingerprint,
        signed_by=signed_by,
        schemes=tuple(names),
        warnings=tuple(warnings),
        confirmed=min(catalog.confirmed, default=None),
        withdrawn=tuple(sorted(dataset.name or dataset.iri for dataset in catalog.datasets if dataset.withdrawn)),
    )


def add_manifest(archive: zipfile.ZipFile, manifest: bytes, key: minisign.SecretKey | None, comment: str) -> None:
    """Write a manifest into a new snapshot or package, and its signature if there is a key."""
    archive.writestr(plain_entry(MANIFEST), manifest)
    if key:
        # minisign's own comment has the time of signing, which would change the bytes.
        signature = key.sign(manifest, trusted_comment=comment)
        archive.writestr(plain_entry(MANIFEST + SIGNATURE_SUFFIX), bytes(signature).rstrip() + b"\n")


@contextmanager
def refusing(what: str) -> Iterator[None]:
    """Turn whatever keeps a part of a snapshot from being read into a `SnapshotError`."""
    try:
        yield
    except LimitError as error:
        raise SnapshotError("too-large", f"{what}: {error}") from None
    except (DocumentError, *ZIP_ERRORS) as error:
        if isinstance(error, OSError) and is_out_of_space(error):
            raise UsageError(f"{what} cannot be unpacked: {cause_of(error)}") from error
        raise SnapshotError("damaged", f"{what} is damaged or has been changed: {error}") from None


def has_manifest(stream: IO[bytes]) -> bool:
    """Say whether a stream is a zip with a manifest."""
    try:
        with zipfile.ZipFile(stream) as archive:
            return _manifest_name(archive.namelist()) is not None
    except ZIP_ERRORS:
        return False


def _manifest_name(names: list[str]) -> str | None:
    """Find the manifest among the names in a zip: at the root, or in the one folder that was zipped."""
    roots = [""]
    tops = {name.partition("/")[0] for name in names if not is_stray(name)}
    if len(tops) == 1:
        roots.append(tops.pop() + "/")
    wanted = [(root + name).lower() for root in roots for name in MANIFEST_NAMES]
    return next((name for path in wanted for name in names if name.lower() == path), None)


class Snapshot:
    """A snapshot that has been opened. Call `verify` before anything else; it sets `catalog`, `signer` and `info`.

    `digest` tells snapshots apart. `trusted` are the keys that the signer may have been, each written whole.
    """

    def __init__(self, stream: IO[bytes], config: Config) -> None:
        self._config = config
        with refusing("the snapshot"):
            self._archive = ZipBudget(config.limits, member_limit="document_bytes").open(stream)
            self._infos = {info.filename: info for info in self._archive.infolist()}
            names = self._archive.namelist()
            name = _manifest_name(names)
            if name is None:
                raise SnapshotError("missing-member", f"{MANIFEST} is missing from the snapshot")
            root = name[: name.rfind("/") + 1]
            self._manifest = self._small(name)
            signature = name + SIGNATURE_SUFFIX
            self._signature = self._small(signature) if signature in names else None
        self._manifest_name = name.removeprefix(root)
        self._names = [entry.removeprefix(root) for entry in names if entry != root]
        self._entries = {
            member_path(name.removeprefix(root)): self._infos[name] for name in names if not name.endswith("/")
        }
        # Without checksums, the manifest says nothing of the content.
        crcs = sorted((info.orig_filename, info.CRC) for info in self._archive.infolist())
        self.digest = hashlib.sha256(self._manifest + ascii(crcs).encode()).hexdigest()

    def _small(self, name: str) -> bytes:
        self._config.limits.enforce("page_bytes", self._infos[name].file_size, f"the size in bytes of {name}")
        return self._archive.read(self._infos[name])

    def verify(
        self, keys: Iterable[StrPath] | StrPath = (), *, allow_unsigned: bool = False, warn_unsigned: bool = True
    ) -> SnapshotInfo:
        """Check the signature, the files and the dates. Raises `SnapshotError` to refuse the snapshot."""
        trusted = [load_public(path) for path in (*one_or_many(keys), *self._config.snapshot.trusted_keys)]
        self.trusted = {key.to_base64().decode() for key in trusted}
        signer = find_signer(self._manifest, self._signature, trusted, "snapshot")
        if isinstance(signer, Fault) and not trust.is_excused(signer, None, allow_unsigned=allow_unsigned):
            raise trust.refusal(signer)
        with refusing("the manifest"):
            manifest = Manifest(io.BytesIO(self._manifest), self._config.limits)
            self.catalog = read_catalog(manifest, set(self._entries))
        trust.check_validity(self.catalog, stamp(now()))
        self._listed = listed_files(manifest)
        excused = self._verify_files(allow_unsigned=allow_unsigned)
        is_covered = all(fault.reason != "uncovered-member" for fault in excused)
        key = signer if is_covered and not isinstance(signer, Fault) else None
        # This is the whole key, and not its id, which anyone can choose.
        self.signer = key.to_base64().decode() if key else None
        warnings = [_UNSIGNED] if key is None and warn_unsigned else []
        start = self.catalog.valid_from
        if start and start > stamp(now()):
            warnings.append(f"the snapshot is not valid yet: it starts on {start[:19]}Z, or this clock is behind")
        warnings += [f"{fault.message}, which is ignored" for fault in excused if fault.reason == "extra-member"]
        self.info = describe(self.catalog, key_id(key) if key else None, warnings)
        return self.info

    def _verify_files(self, *, allow_unsigned: bool) -> list[Fault]:
        """Refuse the snapshot at the first fault that is not excused, and return the excused ones."""
        excused = []
        for fault in file_faults(self._listed, self._names, self._manifest_name, self._blocks, "snapshot"):
            if not trust.is_excused(fault, self.catalog, allow_unsigned=allow_unsigned):
                raise trust.refusal(fault)
            excused.append(fault)
        missing = sorted(self.catalog.needed_paths - self._entries.keys())
        if missing:
            raise SnapshotError("missing-member", f"the manifest gives no file in the snapshot for {some(missing)}")
        return excused

    def _blocks(self, path: str) -> Iterator[bytes]:
        with refusing(path), self._archive.open(self._entries[path]) as member:
            yield from iter(partial(member.read, _BLOCK), b"")

    @contextmanager
    def read(self, member: Member) -> Iterator[IO[bytes]]:
        """Yield a member's content. It is checked again, since the medium may have changed after `verify`."""
        with refusing(member.path):
            with self._archive.open(self._entries[member.path]) as stream:
                copy = spooled(stream, self._config.limits)
            with copy:
                for file in [file for file in self._listed if file.path == member.path]:
                    for fault in content_faults(file, lambda _: _from_start(copy)):
                        raise trust.refusal(fault)
                copy.seek(0)
                yield copy


def _from_start(stream: IO[bytes]) -> Iterator[bytes]:
    stream.seek(0)
    return iter(partial(stream.read, _BLOCK), b"")
