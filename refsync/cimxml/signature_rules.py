"""A package's signature. It is of the manifest, whose checksums cover the other files."""

from refsync.cimxml.findings import Findings
from refsync.cimxml.inputs import IN_ZIP, ModelFile
from refsync.config import Config
from refsync.core.errors import SnapshotError
from refsync.core.namespaces import SPDX
from refsync.rdf.manifest import SIGNATURE_SUFFIX, Manifest, local_path
from refsync.system.files import StrPath

_RULE = "manifest-signature"
_LONGEST = 1 << 14
_SHA256_DIGITS = 64


def signature_of(manifest: ModelFile) -> ModelFile | None:
    return manifest.beside(manifest.base_name + SIGNATURE_SUFFIX) if manifest.beside else None


def check_signature(
    file: ModelFile, content: bytes, manifest: Manifest, config: Config, keys: tuple[StrPath, ...], findings: Findings
) -> bool:
    """Returns whether a trusted key has signed. `keys` demand that; the configured ones only allow it."""
    trusted, signature = (*keys, *config.snapshot.trusted_keys), signature_of(file)
    if signature is None:
        if keys or (trusted and IN_ZIP in file.name):
            advice = "ask its sender to sign it"
            findings.add(_RULE, 1, "the package has no signature", advice, usual=None if keys else "warning")
        return False
    if not trusted:
        message = "the package is signed, but no key is trusted, so that is not verified"
        findings.add(_RULE, 1, message, "give the sender's public key with --key", usual="info")
        return False
    # The signature library loads only when there is one to verify.
    from refsync.snapshot.keys import load_public
    from refsync.snapshot.trust import find_signer

    try:
        written = next(signature.blocks(_LONGEST, config.limits), b"")
        find_signer(content, written, [load_public(path) for path in trusted], allow_unsigned=False)
    except SnapshotError as error:
        findings.add(_RULE, 1, str(error), "get the package again, or the key, from its sender")
        return False
    for distribution in manifest.distributions():
        stated = (manifest.value(c, SPDX.checksumValue) or "" for c in manifest.values(distribution, SPDX.checksum))
        if all(len(digits.strip()) < _SHA256_DIGITS for digits in stated):
            for path in filter(None, map(local_path, manifest.links(distribution))):
                findings.add(_RULE, 1, f"the signature does not cover {path}", "give it a SHA-256 in the manifest")
    return True
