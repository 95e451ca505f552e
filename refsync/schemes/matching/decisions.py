"""Writing new proposals into a file of mappings, without undoing what a steward has decided there.

A steward may also decide by deleting a row. So the file's metadata lists a short hash of each link that `match` has
proposed. A link that is listed there and has no row has been deleted, and is not proposed again.
"""

import base64
import hashlib
import re
from collections import defaultdict

from refsync.core.domain.namespaces import SKOS
from refsync.formats.sssom.mappings import Justification, Link, MappingRow, MappingSet

_KEY = "refsync_proposed="
"""It starts one of the pairs in the metadata's `other`, which SSSOM leaves to each tool."""
_HASH_BYTES = 5
_OWN_COMMENT = re.compile(r"(?:matched|review): .*\]")


class Decisions:
    """A file of mappings, which may be new. Give it the proposals for each concept, and then take the `result`."""

    def __init__(self, mappings: MappingSet) -> None:
        self._mappings = mappings
        pairs = [pair.strip() for pair in str(mappings.metadata.get("other", "")).split("|")]
        self._foreign_pairs = [pair for pair in pairs if pair and not pair.startswith(_KEY)]
        self._proposed = {word for pair in pairs if pair.startswith(_KEY) for word in pair.removeprefix(_KEY).split()}
        self._rows: defaultdict[str, list[MappingRow]] = defaultdict(list)
        for row in mappings.rows:
            self._rows[row.link.subject].append(row)

    def is_settled(self, subject: str) -> bool:
        """Say whether a steward has accepted a mapping of a concept."""
        return any(self._mappings.accepts(row) and not self._is_untouched(row) for row in self._rows.get(subject, ()))

    def is_turned_down(self, link: Link) -> bool:
        """Say whether a steward has deleted or rejected a link, or has made another kind of mapping of it."""
        rows = [row for row in self._rows.get(link.subject, ()) if row.link.object == link.object]
        if not rows:
            return _hash(link) in self._proposed
        return not any(map(self._is_untouched, rows))

    def propose(self, subject: str, proposals: list[MappingRow]) -> None:
        """Put new proposals for a concept in the place of those that nobody has touched."""
        kept = [row for row in self._rows[subject] if not self._is_untouched(row)]
        earlier = {row.link: row for row in self._rows[subject] if self._is_untouched(row)}
        self._proposed -= set(map(_hash, earlier))
        self._proposed |= {_hash(row.link) for row in proposals}
        self._rows[subject] = kept + [_renewed(earlier.get(row.link), row) for row in proposals]

    def result(self) -> MappingSet:
        """Return the file as it is to be written."""
        own_pair = [_KEY + " ".join(sorted(self._proposed))] if self._proposed else []
        self._mappings.metadata["other"] = "|".join(self._foreign_pairs + own_pair)
        if not self._mappings.metadata["other"]:
            del self._mappings.metadata["other"]
        self._mappings.rows = [row for rows in self._rows.values() for row in rows]
        return self._mappings

    def _is_untouched(self, row: MappingRow) -> bool:
        """Say whether a row is a proposal on which nobody has decided."""
        is_as_proposed = row.justification == Justification.SIMILAR or (
            row.justification == Justification.EQUAL and row.confidence == 1
        )
        is_plain_match = row.link.predicate == SKOS.exactMatch and not row.is_rejection
        is_unreviewed = row.agreement is None
        return is_as_proposed and is_plain_match and is_unreviewed and _hash(row.link) in self._proposed


def _renewed(earlier: MappingRow | None, proposal: MappingRow) -> MappingRow:
    """Return the row for a link that may have been proposed before. It keeps any notes that a steward has made."""
    if earlier is None:
        return proposal
    if earlier.justification == proposal.justification:
        return earlier
    others = {**earlier.others, **proposal.others}
    comment = earlier.others.get("comment", "")
    if comment and not _OWN_COMMENT.fullmatch(comment):
        others["comment"] = comment
    return proposal._replace(others=others)


def _hash(link: Link) -> str:
    digest = hashlib.sha256(f"{link.subject} {link.object}".encode()).digest()
    return base64.b32encode(digest[:_HASH_BYTES]).decode().lower()
