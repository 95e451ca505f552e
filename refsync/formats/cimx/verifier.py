"""The one verifier, for snapshots and packages alike.

A signature is of the manifest, and the manifest's checksums cover the other files. The verifier says what is wrong, as
data. A snapshot is refused at the first fault, and `check` reports all those of a package.
Nothing here opens a file: the caller hands over the names and the content.
"""

import hashlib
import posixpath
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from refsync.core.domain.controls import control
from refsync.core.domain.namespaces import SPDX
from refsync.core.domain.text import some
from refsync.formats.cimx.manifest import SIGNATURE_SUFFIX, Manifest, local_path

if TYPE_CHECKING:
    from minisign import PublicKey

ALGORITHMS = {64: "sha256", 128: "sha512", 96: "sha384", 56: "sha224", 40: "sha1", 32: "md5"}
"""The known kinds of checksum, by their number of hex digits."""

ADVICE_FOR_UNKNOWN_KEY = "if you trust it, give it with --key"

_STRONG_ALGORITHMS = ("sha256", "sha384", "sha512")
_UNSAFE_PATH = re.compile(r"^[/\\]|^[A-Za-z]:|(^|[/\\])\.\.([/\\]|$)|\x00")

Kind = Literal["snapshot", "package"]
"""What messages call the whole that is verified."""

Reason = Literal[
    "unsigned",
    "unknown-key",
    "bad-signature",
    "unsafe-path",
    "doubled-member",
    "missing-member",
    "uncovered-member",
    "extra-member",
    "changed-member",
]


class Checksum(NamedTuple):
    """A checksum in lower-case hex digits. `algorithm` is None if it is of an unknown kind."""

    algorithm: str | None
    digits: str

    def is_of(self, blocks: Iterable[bytes]) -> bool:
        """Say whether some content has this checksum."""
        return self.algorithm is not None and checksum_of(blocks, self.algorithm) == self


@dataclass(frozen=True)
class ListedFile:
    """A file that a manifest lists. `link` is its address as the manifest writes it."""

    path: str
    link: str
    distribution: str
    checksums: tuple[Checksum, ...]

    @property
    def strong_checksums(self) -> list[Checksum]:
        """The checksums that cannot be forged. Only through one of these does a signature cover the file."""
        return [checksum for checksum in self.checksums if checksum.algorithm in _STRONG_ALGORITHMS]


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong. `listed` is the manifest's entry, if the fault is about one."""

    reason: Reason
    message: str
    listed: ListedFile | None = None
    unknown_key: str | None = None


def checksum_of(blocks: Iterable[bytes], algorithm: str) -> Checksum:
    """Compute the checksum of some content."""
    digest = hashlib.new(algorithm, usedforsecurity=False)
    for block in blocks:
        digest.update(block)
    return Checksum(algorithm, digest.hexdigest())


def find_signer(
    manifest: bytes, signature: bytes | None, keys: Sequence["PublicKey"], kind: Kind
) -> "PublicKey | Fault":
    """Return the trusted key that signed a manifest, or else why there is none."""
    if signature is None:
        return Fault("unsigned", f"the {kind} has no signature")
    # The signature library loads only when there is a signature to verify.
    import minisign

    from refsync.formats.cimx.keys import key_id

    bad = Fault("bad-signature", "the signature is not valid: it or the manifest has been changed")
    try:
        parsed = minisign.Signature.from_bytes(signature)
        claimed = key_id(parsed)
    except (ValueError, IndexError):
        return bad
    # Whoever makes a key can choose its id, so two keys may have the same.
    candidates = [key for key in keys if key_id(key) == claimed]
    for key in candidates:
        with suppress(ValueError, IndexError):
            key.verify(manifest, parsed)
            return key
    if candidates:
        return bad
    message = f"{unknown_key_cause(claimed, kind)}; {control(ADVICE_FOR_UNKNOWN_KEY)}"
    return Fault("unknown-key", message, unknown_key=claimed)


def unknown_key_cause(key_id: str, kind: Kind) -> str:
    """Word that a key which is not trusted has signed a snapshot or a package."""
    return f"the {kind} is signed by the unknown key {key_id}"


def listed_files(manifest: Manifest) -> list[ListedFile]:
    """Return the files that a manifest lists. Those that it places on the web are left out."""
    return [
        ListedFile(path, link.strip(), distribution, tuple(_checksums(manifest, distribution)))
        for distribution in manifest.distributions()
        for link in manifest.links(distribution)
        if (path := local_path(link)) is not None
    ]


def _checksums(manifest: Manifest, distribution: str) -> Iterator[Checksum]:
    for node in manifest.values(distribution, SPDX.checksum):
        digits = (manifest.value(node, SPDX.checksumValue) or "").strip().lower()
        named = (manifest.value(node, SPDX.algorithm) or "").lower().replace("-", "")
        if not digits:
            continue
        if named:
            yield Checksum(next(filter(named.endswith, ALGORITHMS.values()), None), digits)
        else:
            yield Checksum(ALGORITHMS.get(len(digits)), digits)


def member_path(name: str) -> str:
    """Return the path that a name in a zip stands for."""
    return posixpath.normpath(name.replace("\\", "/"))


def file_faults(
    listed: Sequence[ListedFile],
    names: Sequence[str],
    manifest_name: str,
    read: Callable[[str], Iterable[bytes]],
    kind: Kind,
) -> Iterator[Fault]:
    """Compare the files with their manifest. The faults that need no reading come first.

    `names` are all the files that are there, from the manifest's folder. `read` gives the content at a path.
    """
    yield from _name_faults(names, kind)
    present = {member_path(name) for name in names if not name.endswith("/")}
    readable = []
    for file in listed:
        if is_unsafe(file.path):
            yield Fault("unsafe-path", f"the path {file.link} leaves the {kind}", file)
        elif file.path not in present:
            yield Fault("missing-member", f"the manifest lists {file.path}, which is missing from the {kind}", file)
        else:
            readable.append(file)
    for file in readable:
        if not file.strong_checksums:
            message = f"the signature does not cover {file.path}, which has no SHA-256 in the manifest"
            yield Fault("uncovered-member", message, file)
    own = {manifest_name, manifest_name + SIGNATURE_SUFFIX}
    extra = sorted(present - own - {file.path for file in listed})
    if extra:
        yield Fault("extra-member", f"the manifest does not list {some(extra)}")
    for file in readable:
        yield from content_faults(file, read)


def content_faults(file: ListedFile, read: Callable[[str], Iterable[bytes]]) -> Iterator[Fault]:
    """Compare one file with each of its checksums that is of a known kind."""
    for checksum in file.checksums:
        if checksum.algorithm and not checksum.is_of(read(file.path)):
            message = f"{file.path} has been changed: its {checksum.algorithm} checksum is not the manifest's"
            yield Fault("changed-member", message, file)


def is_unsafe(path: str) -> bool:
    """Say whether a path leads out of its zip or folder."""
    return _UNSAFE_PATH.search(path) is not None


def _name_faults(names: Sequence[str], kind: Kind) -> Iterator[Fault]:
    for name in filter(is_unsafe, names):
        yield Fault("unsafe-path", f"the path {name} leaves the {kind}")
    # Names that differ only in case are one file to whoever unpacks the zip on Windows.
    counts = Counter(member_path(name).casefold() for name in names)
    doubled = [name for name, count in counts.items() if count > 1]
    if doubled:
        yield Fault("doubled-member", f"the {kind} has {some(doubled)} twice (a doubled member)")
