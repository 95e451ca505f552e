"""Statements with their UUIDs in the right spelling."""

from collections.abc import Iterable, Iterator

from refsync.core.domain.identifiers import UUID_URN, repair_uuid
from refsync.core.domain.statements import Description, parse_line, to_line
from refsync.mirror.records.vocabulary import IDENTIFIERS, meaning


def repaired(descriptions: Iterable[Description]) -> Iterator[Description]:
    """Correct the UUIDs in identifiers. IRIs stay as they are, because models link to them character for character."""
    for subject, lines in descriptions:
        yield subject, list(dict.fromkeys(map(_repaired_line, lines)))


def _repaired_line(line: str) -> str:
    statement = parse_line(line)
    if statement.kind != "literal" or meaning(statement.predicate) not in IDENTIFIERS:
        return line
    uuid = repair_uuid(statement.value)
    if not uuid:
        return line
    prefix = UUID_URN if UUID_URN in statement.value.lower() else ""
    return to_line(statement._replace(value=prefix + uuid))
