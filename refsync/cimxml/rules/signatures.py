"""The rule `manifest-signature`: which key has signed each model, and whether that key may sign for its publisher.

A model counts as signed only by its content. Its checksum, or that of the zip it lies in, must stand in a
manifest whose signature holds. So no name, folder or nesting can make an unsigned model pass.
"""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from refsync.cimxml.reading.model_file import ModelFile
from refsync.cimxml.reading.packages import Package
from refsync.cimxml.reading.raw_header import RawHeader
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.terms import PUBLISHER
from refsync.cimxml.resolving.demands import Demands, sure_meaning
from refsync.cimxml.resolving.references import References
from refsync.core.config import Config
from refsync.core.domain.controls import control
from refsync.core.domain.errors import ConfigError, DocumentError, UsageError
from refsync.core.domain.findings import Findings
from refsync.core.domain.limits import Limits
from refsync.core.domain.model import Severity
from refsync.core.domain.text import counted, key_id_in, some
from refsync.core.system.files import StrPath
from refsync.formats.cimx.verifier import Checksum, Fault, checksum_of, find_signer, unknown_key_cause

if TYPE_CHECKING:
    from minisign import PublicKey

RULE = "manifest-signature"

_LONGEST_SIGNATURE = 1 << 14
_BLOCK = 1 << 18


class Signer(NamedTuple):
    """A public key. Whoever makes a key can choose its `id`, so keys are told apart by the `encoded` key itself."""

    id: str
    encoded: bytes


def _signer(key: "PublicKey") -> Signer:
    encoded = bytes(key).splitlines()[1]
    return Signer(key_id_in(encoded), encoded)


def _load(paths: Iterable[StrPath]) -> list["PublicKey"]:
    keys = []
    for path in paths:
        # The signature library loads only when there is a key.
        from refsync.formats.cimx.keys import load_public

        keys.append(load_public(path))
    return keys


class Trust:
    """The keys that a check trusts. The given `keys` and an exchange's senders demand that every model is signed.

    The configured keys only allow it. `of_sender` has the keys of each publisher, by the publisher's key in `demands`.
    Raises `UsageError` or `ConfigError` if a key that demands a signature cannot be read.
    """

    def __init__(self, config: Config, keys: tuple[StrPath, ...], demands: Demands | None = None) -> None:
        self._configured = config.snapshot.trusted_keys
        self._demanding = _load(keys)
        self.demands = demands if demands and demands.senders else None
        self.of_sender: dict[object, set[Signer]] = {}
        if self.demands:
            self._add_senders(self.demands)
        self.is_demanded = bool(self._demanding)
        self.has_keys = self.is_demanded or bool(self._configured)

    def _add_senders(self, demands: Demands) -> None:
        for publisher, sender in demands.senders.items():
            try:
                keys = _load(sender.keys)
            except UsageError as error:
                raise ConfigError(f"exchanges.{demands.name}.senders: {error}") from None
            self._demanding += keys
            self.of_sender[publisher] = set(map(_signer, keys))

    @cached_property
    def keys(self) -> list["PublicKey"]:
        """All trusted keys."""
        return self._demanding + _load(self._configured)


class Signatures:
    """The signatures of one set. Ask about its models after `verify` has seen every manifest."""

    def __init__(self, trust: Trust, limits: Limits) -> None:
        self._trust = trust
        self._limits = limits
        self._signers: defaultdict[Checksum, set[Signer]] = defaultdict(set)
        self._algorithms: set[str] = set()
        self._has_verified = False
        self._known: dict[tuple[ModelFile, str], Checksum] = {}
        self._of_publisher: dict[ModelFile, Signer] = {}
        self._forced: Severity | None = "error" if trust.is_demanded else None

    def verify(self, package: Package, findings: Findings) -> str | None:
        """Check the signature of one manifest. Return the id of the trusted key that made it, or None."""
        trust = self._trust
        signature = package.folder.signature()
        if signature is None:
            if trust.is_demanded or (trust.has_keys and package.folder.is_zip):
                message = "the package has no signature"
                findings.add(RULE, 1, message, "ask its sender to sign it", usual="warning", forced=self._forced)
            return None
        if not trust.has_keys:
            message = "the package is signed, but no key is trusted, so that is not verified"
            findings.add(RULE, 1, message, control("give the sender's public key with --key"), usual="info")
            return None
        key = find_signer(package.content, self._read(signature), trust.keys, "package")
        if isinstance(key, Fault):
            self._report(key, findings)
            return None
        self._has_verified = True
        signer = _signer(key)
        for checksum in (checksum for file in package.listed for checksum in file.strong_checksums):
            self._signers[checksum].add(signer)
            self._algorithms.add(checksum.algorithm or "")
        return signer.id

    def _read(self, signature: ModelFile) -> bytes:
        """Return a signature. One that cannot be read is empty, and so is not valid."""
        with suppress(DocumentError):
            return next(signature.blocks(_LONGEST_SIGNATURE, self._limits), b"")
        return b""

    def _report(self, fault: Fault, findings: Findings) -> None:
        message = fault.message
        advice = "get the package again, or the key, from its sender"
        if fault.unknown_key and self._trust.demands:
            message = unknown_key_cause(fault.unknown_key, "package")
            advice = f"if the key is a sender's, add it to exchanges.{self._trust.demands.name}.senders"
        findings.add(RULE, 1, message, advice, forced=self._forced)

    def signers_of(self, model: ModelFile) -> list[Signer]:
        """Return the keys that have signed a model. That of the innermost package comes first."""
        found: list[Signer] = []
        for layer in model.layers():
            for algorithm in sorted(self._algorithms):
                with suppress(DocumentError):
                    found += sorted(self._signers.get(self._checksum(layer, algorithm), ()))
        return list(dict.fromkeys(found))

    def _checksum(self, file: ModelFile, algorithm: str) -> Checksum:
        if (file, algorithm) not in self._known:
            self._known[file, algorithm] = checksum_of(file.blocks(_BLOCK, self._limits), algorithm)
        return self._known[file, algorithm]

    def signed_by(self, model: ModelFile) -> str | None:
        """Return the id of the key that has signed a model. Of several, it is the publisher's or the innermost."""
        signer = self._of_publisher.get(model) or next(iter(self.signers_of(model)), None)
        return signer.id if signer else None

    def common_signer(self, models: list[ModelFile]) -> str | None:
        """Return the id of a key that has signed all of some models, or None."""
        signers = [self.signers_of(model) for model in models]
        common = (signer for first in signers[:1] for signer in first if all(signer in own for own in signers))
        return next((signer.id for signer in common), None)

    def report_unsigned(self, models: Iterable[ModelFile], findings: Findings) -> None:
        """Report the models that no verified manifest covers."""
        if not (self._trust.is_demanded or self._has_verified):
            return
        unsigned = [model.name for model in models if not self.signers_of(model)]
        if unsigned:
            message = f"no trusted signature covers {counted(len(unsigned), 'model')}: {some(unsigned)}"
            advice = f"the sender must sign every model, with {control('`refsync pack --sign`')}"
            findings.add(RULE, 1, message, advice, usual="warning", forced=self._forced)

    def check_sender(self, scan: Scan, references: References) -> None:
        """Under an exchange with senders, report a model that is not signed with a key of its own publisher."""
        demands = self._trust.demands
        if demands is None or scan.header is None:
            return
        signers = self.signers_of(scan.file)
        publisher, fault = _publisher(scan.header, demands, references)
        if publisher is None and not scan.is_boundary:
            advice = f"write a publisher that exchanges.{demands.name}.senders lists, or add this one there"
            scan.findings.add(RULE, scan.header.line, fault, advice, forced="error")
            return
        # Any sender may pass on boundary data, unless that claims to be another sender's.
        keys = self._trust.of_sender[publisher] if publisher else set().union(*self._trust.of_sender.values())
        own = next((signer for signer in signers if signer in keys), None)
        if own:
            self._of_publisher[scan.file] = own
        elif signers:
            whose = f"its publisher is {demands.senders[publisher].label}" if publisher else "it is boundary data"
            message = f"{whose}, but it is signed with {self._described(signers[0], demands)}"
            advice = "do not use the model; its publisher must sign it"
            scan.findings.add(RULE, scan.header.line, message, advice, forced="error")

    def _described(self, signer: Signer, demands: Demands) -> str:
        owners = [demands.senders[sender].label for sender, keys in self._trust.of_sender.items() if signer in keys]
        return f"the key {signer.id} of {some(owners)}" if owners else f"the key {signer.id}, which is no sender's"


def _publisher(header: RawHeader, demands: Demands, references: References) -> tuple[object | None, str]:
    """Return the key of a model's publisher among the senders. If it has none there, return None and the reason."""
    values = [value for value in header.known(PUBLISHER) if value.text.strip()]
    if not values:
        return None, f"the model has no publisher, so it is none of the senders of the exchange {demands.name}"
    labels: dict[object, str] = {}
    for value in values:
        meaning = sure_meaning(value, references)
        if isinstance(meaning, str):
            return None, f"no sender is known for the model, since its publisher {value.text.strip()!r} {meaning}"
        labels[meaning.key] = meaning.shown
    if len(labels) > 1:
        return None, f"the model has several publishers: {some(labels.values())}"
    [(key, label)] = labels.items()
    if key not in demands.senders:
        return None, f"the publisher {label} is none of the senders of the exchange {demands.name}"
    return key, ""
