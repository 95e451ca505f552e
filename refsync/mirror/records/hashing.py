"""Cutting statements into hashed records, and the fingerprints over them.

Everything here is part of the mirror and snapshot formats: a change alters every fingerprint.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from hashlib import sha256
from zlib import crc32

from refsync.core.domain.namespaces import PROV, SKOS
from refsync.core.domain.traits import Trait
from refsync.mirror.records.codec import pack
from refsync.mirror.records.facts import derive
from refsync.mirror.records.record import BLANK_PART, HashedRecord, LooseLines, Record, bare_facts

# A member list is spread over parts, so that one more member rewrites a 256th of it.
_PARTS = 256
_HAD_MEMBER = f"<{PROV.hadMember}> "
LISTING = (f"<{SKOS.member}> ", _HAD_MEMBER, f"<{SKOS.hasTopConcept}> ")


def part_of(line: str) -> int:
    return 1 + crc32(line.encode()) % _PARTS if line.startswith(LISTING) else 0


def has_blank_object(line: str) -> bool:
    return line[line.index(" ") + 1] == "_"


def hash_record(iri: str, part: int, lines: Iterable[str]) -> HashedRecord:
    text = "\n".join(sorted(set(lines))).encode()
    return iri, part, sha256(iri.encode() + b"\n" + text).digest(), text


def loose_lines(iri: str, lines: Iterable[str], *, named: bool = False) -> list[LooseLines]:
    """Sort lines by part. `named` says that their blank nodes have their final names."""
    parts: defaultdict[int, list[str]] = defaultdict(list)
    for line in lines:
        blank = not named and (iri.startswith("_:") or has_blank_object(line))
        parts[BLANK_PART if blank else part_of(line)].append(line)
    return [(iri, part, "\n".join(found)) for part, found in parts.items()]


def pack_record(record: HashedRecord, implied: Sequence[str] = ()) -> Record:
    iri, part, digest, encoded = record
    text = encoded.decode()
    if part:
        facts = bare_facts(Trait.AUXILIARY | (Trait.LISTS_MEMBERS if _HAD_MEMBER in text else 0))
    else:
        facts = derive(iri, text, implied)
    return iri, part, digest, pack(encoded, implied), facts


def scheme_fingerprint(sorted_hashes: Iterable[bytes]) -> str:
    digest = sha256()
    for record_hash in sorted_hashes:
        digest.update(record_hash)
    return digest.hexdigest()


NO_CONTENT = scheme_fingerprint(())
"""The fingerprint of a withdrawn scheme."""


def mirror_fingerprint(scheme_fingerprints: Iterable[str]) -> str:
    return sha256("".join(sorted(scheme_fingerprints)).encode()).hexdigest()
