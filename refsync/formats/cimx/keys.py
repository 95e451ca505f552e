"""Key files in minisign's format."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path

import minisign

from refsync.core.domain.errors import DocumentError, UsageError
from refsync.core.domain.text import key_id_in
from refsync.core.system.encoding import utf8_blocks
from refsync.core.system.files import StrPath, flush_descriptor, restrict_to_owner

Passphrase = str | Callable[[], str] | None
"""The text itself, or a function that is asked for it only if the key has one."""


def key_id(key_or_signature: minisign.PublicKey | minisign.Signature) -> str:
    """Return the number that minisign shows for a key."""
    return key_id_in(bytes(key_or_signature).splitlines()[1])


def generate_keys(name: StrPath, passphrase: str | None) -> tuple[Path, Path]:
    """Write a pair of keys for signing snapshots and packages, in minisign's format.

    Args:
        name: The path without a suffix. The files are NAME.key, which only its owner can read, and NAME.pub.
        passphrase: What the secret key is encrypted with, or None to leave it unencrypted.

    Returns:
        The paths of the secret key and of the public key.

    Raises:
        UsageError: One of the files exists already or cannot be written, or the passphrase is empty.
    """
    secret = Path(os.fspath(name) + ".key")
    public = Path(os.fspath(name) + ".pub")
    if passphrase == "":
        raise UsageError("the passphrase is empty; give one, or decline with --no-passphrase")
    for path in (secret, public):
        if os.path.lexists(path):
            raise UsageError(f"{path} exists already; a key is never overwritten")
    pair = minisign.KeyPair.generate()
    pair.public_key.untrusted_comment = f"minisign public key {key_id(pair.public_key)}"
    if passphrase:
        pair.secret_key.encrypt(passphrase)
    made: list[Path] = []
    try:
        _write_new(secret, bytes(pair.secret_key), made, is_secret=True)
        _write_new(public, bytes(pair.public_key), made, is_secret=False)
    except OSError as error:
        for path in made:
            path.unlink()
        raise UsageError(f"cannot write {error.filename or secret}: {error.strerror}") from error
    return secret, public


def _write_new(path: Path, content: bytes, made: list[Path], *, is_secret: bool) -> None:
    """Create a key file, and add it to `made` as soon as it exists."""
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if is_secret else 0o644)
    with os.fdopen(descriptor, "wb") as file:
        made.append(path)
        if is_secret:
            restrict_to_owner(path)
        file.write(content.rstrip() + b"\n")
        file.flush()
        flush_descriptor(file.fileno())


def _encoded_key(path: StrPath, what: str) -> str:
    """Return the line with the key, however the file was saved on its way here."""
    try:
        with Path(path).open("rb") as file:
            text = b"".join(utf8_blocks([file.read(4096)])).decode()
        return text.split()[-1]
    except OSError as error:
        raise UsageError(f"cannot read the {what} key {path}: {error.strerror}") from error
    except (DocumentError, IndexError):
        raise UsageError(f"{path} is not a minisign {what} key") from None


def load_public(path: StrPath) -> minisign.PublicKey:
    """Read a public key file. Raises `UsageError` if it is none."""
    try:
        return minisign.PublicKey.from_base64(_encoded_key(path, "public"))
    except ValueError:
        raise UsageError(f"{path} is not a minisign public key") from None


def _read_secret(path: StrPath, *, has_passphrase: bool) -> minisign.SecretKey:
    try:
        key = minisign.SecretKey.from_base64(_encoded_key(path, "secret"))
    except ValueError:
        raise UsageError(f"{path} is not a minisign secret key") from None
    if key.is_encrypted() and not has_passphrase:
        raise UsageError(f"{path} needs its passphrase")
    return key


def secret_digest(path: StrPath, passphrase: str | None) -> str:
    """Return a hash that tells secret keys apart.

    It refuses an unusable key without the seconds that decrypting takes.
    """
    return hashlib.sha256(bytes(_read_secret(path, has_passphrase=passphrase is not None))).hexdigest()


def load_secret(path: StrPath, passphrase: Passphrase) -> minisign.SecretKey:
    """Read a secret key file, and decrypt it if it has a passphrase. Raises `UsageError`."""
    key = _read_secret(path, has_passphrase=passphrase is not None)
    if key.is_encrypted() and passphrase is not None:
        try:
            key.decrypt(passphrase if isinstance(passphrase, str) else passphrase())
        except ValueError:
            raise UsageError(f"the passphrase for {path} is wrong") from None
    return key
