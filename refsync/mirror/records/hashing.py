"""Cutting statements into hashed records, and the fingerprints over them.

Everything here is part of the mirror and snapshot formats: a change alters every fingerprint.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from hashlib import sha256
from operator import eq
from zlib import crc32

from refsync.core.domain.namespaces import PROV, SKOS
from refsync.core.domain.traits import Trait
from refsync.mirror.records.codec import pack
from refsync.mirror.records.facts import derive
from refsync.mirror.records.record import MAIN_PART, Facts, HashedRecord, LooseLines, Record

# A member list is spread over parts, so that one more member rewrites a 256th of it.
_PARTS = 256
_HAD_MEMBER = f"<{PROV.hadMember}> "
LISTING = (f"<{SKOS.member}> ", _HAD_MEMBER, f"<{SKOS.hasTopConcept}> ")
"""How the lines of a member list start."""


def has_blank_object(line: str) -> bool:
    """Say whether a line's value is a blank node."""
    return line.startswith("_", line.index(" ") + 1)


def hash_record(iri: str, part: int, lines: Iterable[str]) -> HashedRecord:
    """Sort a record's lines and hash them. The same statements always give the same hash."""
    ordered = sorted(lines)
    # Few records repeat a line, and looking for one is quicker than making a set.
    if any(map(eq, ordered, ordered[1:])):
        ordered = sorted(set(ordered))
    text = "\n".join(ordered)
    encoded = text.encode()
    return HashedRecord(iri, part, sha256(iri.encode() + b"\n" + encoded).digest(), text, encoded)


def loose_lines(iri: str, lines: Iterable[str], *, named: bool = False) -> list[LooseLines]:
    """Sort a subject's lines by part. `named` says that their blank nodes have their final names."""
    by_part: defaultdict[int, list[str]] = defaultdict(list)
    unnamed = []
    is_unnamed = not named and iri.startswith("_:")
    for line in lines:
        if is_unnamed or (not named and "> _" in line and has_blank_object(line)):
            unnamed.append(line)
        elif line.startswith(LISTING):
            by_part[1 + crc32(line.encode()) % _PARTS].append(line)
        else:
            by_part[MAIN_PART].append(line)
    found = [LooseLines(iri, part, "\n".join(own)) for part, own in by_part.items()]
    if unnamed:
        found.append(LooseLines(iri, MAIN_PART, "\n".join(unnamed), has_unnamed_blanks=True))
    return found


def pack_record(record: HashedRecord, implied: Sequence[str] = ()) -> Record:
    """Derive a record's facts and compress its lines. `implied` are stored with it, but are not hashed."""
    iri, part, digest, text, encoded = record
    if part == MAIN_PART:
        facts = derive(iri, text, implied)
    elif _HAD_MEMBER in text:
        facts = Facts(Trait.AUXILIARY | Trait.LISTS_MEMBERS)
    else:
        facts = Facts(Trait.AUXILIARY)
    return Record(iri, part, digest, pack(encoded, implied), facts)


def scheme_fingerprint(sorted_hashes: Iterable[bytes]) -> str:
    """Return the fingerprint of a scheme, from the hashes of its records in sorted order."""
    digest = sha256()
    for record_hash in sorted_hashes:
        digest.update(record_hash)
    return digest.hexdigest()


NO_CONTENT = scheme_fingerprint(())
"""The fingerprint of a withdrawn scheme."""


def mirror_fingerprint(scheme_fingerprints: Iterable[str]) -> str:
    """Return the fingerprint of several schemes together."""
    return sha256("".join(sorted(scheme_fingerprints)).encode()).hexdigest()
