"""Statements with their UUIDs in the right spelling."""

from collections.abc import Iterable, Iterator

from refsync.core.domain.identifiers import UUID_URN, repair_uuid
from refsync.core.domain.statements import Description, parse_line, to_line
from refsync.mirror.records.vocabulary import IDENTIFIERS, meaning


def repaired(descriptions: Iterable[Description]) -> Iterator[Description]:
    """IRIs stay as they are, because models link to them character for character."""
    for subject, lines in descriptions:
        yield subject, list(dict.fromkeys(map(_repaired_line, lines)))


def _repaired_line(line: str) -> str:
    statement = parse_line(line)
    is_identifier = statement.kind == "literal" and meaning(statement.predicate) in IDENTIFIERS
    if is_identifier and (uuid := repair_uuid(statement.value)):
        return to_line(statement._replace(value=UUID_URN * (UUID_URN in statement.value.lower()) + uuid))
    return line
