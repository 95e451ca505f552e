"""All limits on input, in one place."""

from dataclasses import dataclass

from refsync.core.domain.errors import LimitError


@dataclass(frozen=True)
class Limits:
    """The limits on input.

    Each field is a key of the configuration's `[limits]` table, where the manual explains it.
    """

    document_bytes: int = 1_000_000_000
    page_bytes: int = 8_000_000
    nesting: int = 64
    entity_bytes: int = 100_000
    blank_nodes: int = 500
    zip_depth: int = 3
    zip_members: int = 10_000
    expanded_bytes: int = 8_000_000_000
    upload_bytes: int = 100_000_000
    uploads: int = 4
    check_memory_bytes: int = 300_000_000
    request_bytes: int = 4_000_000
    connections: int = 500
    client_seconds: int = 10
    query_seconds: int = 30
    query_memory_bytes: int = 300_000_000
    query_rows: int = 200_000
    sparql_cache_bytes: int = 650_000_000
    download_cache_bytes: int = 100_000_000
    http_cache_bytes: int = 50_000_000
    stub_concepts: int = 2_000
    table_bytes: int = 200_000_000
    table_cells: int = 5_000_000
    removal_percent: int = 30
    removal_count: int = 10
    upload_rows: int = 20_000
    request_seconds: int = 120
    json_object_bytes: int = 20_000_000

    def enforce(self, name: str, amount: int, what: str) -> None:
        """Raise `LimitError` for an amount past the limit called `name`. `what` says in words what was measured."""
        if amount > getattr(self, name):
            raise self.exceeded(name, what)

    def exceeded(self, name: str, what: str) -> LimitError:
        """Return the error for passing the limit called `name`."""
        return LimitError(
            f"{what} is past the limit of {getattr(self, name):,}; if the input is sound, raise limits.{name}"
        )
