"""The rules by which a package is refused. Nothing here reads or writes."""

import re
from base64 import b64decode
from collections import Counter
from collections.abc import Sequence

import minisign

from refsync.core.errors import LimitError, SnapshotError
from refsync.core.limits import Limits
from refsync.core.text import some
from refsync.snapshot.catalog import Catalog


def check_paths(names: Sequence[str]) -> None:
    for name in names:
        if re.search(r"^[/\\]|^[A-Za-z]:|(^|[/\\])\.\.([/\\]|$)|\x00", name):
            raise SnapshotError("unsafe-path", f"the path {name} leaves the package")


def check_entries(entries: Sequence[tuple[str, int]], limits: Limits) -> None:
    """`entries` are the name and expanded size of each member of the zip."""
    check_paths([name for name, _ in entries])
    # Names that differ only in case are one file to whoever unpacks the package on Windows.
    counts = Counter(re.sub(r"(^|/)(\./|/)+", r"\1", name.replace("\\", "/").casefold()) for name, _ in entries)
    if doubled := [name for name, count in counts.items() if count > 1]:
        raise SnapshotError("doubled-member", f"the package has {some(doubled)} twice (a doubled member)")
    try:
        limits.enforce("zip_members", len(entries), "the number of members")
        limits.enforce("expanded_bytes", sum(size for _, size in entries), "the expanded size in bytes")
        for name, size in entries:
            limits.enforce("document_bytes", size, f"the size in bytes of {name}")
    except LimitError as error:
        raise SnapshotError("too-large", str(error)) from None


def key_id(key_or_signature: minisign.PublicKey | minisign.Signature) -> str:
    """The number that minisign shows for a key."""
    line = bytes(key_or_signature).splitlines()[1]
    return b64decode(line)[2:10][::-1].hex().upper()


def find_signer(
    manifest: bytes, signature: bytes | None, keys: Sequence[minisign.PublicKey], allow_unsigned: bool
) -> minisign.PublicKey | None:
    """The trusted key that signed the manifest. A trusted key's signature that fails is never excused."""
    if signature is None:
        if allow_unsigned:
            return None
        raise SnapshotError("unsigned", "the package has no signature; --allow-unsigned imports it all the same")
    try:
        parsed = minisign.Signature.from_bytes(signature)
        claimed = key_id(parsed)
        for key in keys:
            if key_id(key) == claimed:
                key.verify(manifest, parsed)
                return key
    except (ValueError, IndexError):
        raise SnapshotError(
            "bad-signature", "the signature is not valid: it or the manifest has been changed"
        ) from None
    if allow_unsigned:
        return None
    raise SnapshotError(
        "unknown-key",
        f"the package is signed by the unknown key {claimed}; if you trust it, give it with --key",
    )


def check_listing(catalog: Catalog, present: set[str], *, must_cover_all: bool) -> list[str]:
    """Compare the files with the manifest. Returns the unlisted ones, allowed only where there are no checksums."""
    check_paths(list(catalog.checksums))
    needed = {m.path for dataset in catalog.datasets for m in (dataset.content, dataset.retired) if m}
    needed |= {path for path, checksum in catalog.checksums.items() if checksum}
    if missing := sorted(needed - present):
        raise SnapshotError("missing-member", f"the manifest lists {some(missing)}, which is missing from the package")
    if must_cover_all and (bare := sorted(path for path in needed if not catalog.checksums.get(path))):
        raise SnapshotError(
            "unsigned", f"the signature does not cover {some(bare)}, which has no SHA-256 in the manifest"
        )
    extra = sorted(present - set(catalog.checksums))
    if extra and (must_cover_all or catalog.revision is not None or any(catalog.checksums.values())):
        raise SnapshotError("extra-member", f"the package has the extra member {some(extra)}, which the manifest lacks")
    return extra


def check_content(path: str, expected: str | None, actual: str) -> None:
    if expected and expected != actual:
        raise SnapshotError("changed-member", f"{path} has been changed: its SHA-256 checksum is not the manifest's")


def check_validity(catalog: Catalog, now: str) -> None:
    if catalog.valid_until and catalog.valid_until < now:
        raise SnapshotError("expired", f"the package expired on {catalog.valid_until[:19]}Z; ask for a new one")


def check_order(catalog: Catalog, last_issued: str | None, is_superseded: bool) -> None:
    """An old package, validly signed, would otherwise roll a site back."""
    if last_issued and (catalog.issued or "") < last_issued:
        cause = f"the package ({catalog.issued or 'undated'}) is older than the last one ({last_issued})"
    elif is_superseded:
        cause = "the package was imported before, and a later one has superseded it"
    else:
        return
    raise SnapshotError("older", f"{cause}; `snapshot import --allow-older` imports it all the same")
