"""Tables that come from somewhere else, so that a change in the mirror would not last."""

from refsync.core.config import Config
from refsync.core.domain.errors import UsageError
from refsync.mirror.bookkeeping import ledger
from refsync.mirror.writing import imports
from refsync.mirror.writing.writer import Writer


def why_it_would_be_undone(writer: Writer, config: Config, scheme: str) -> str | None:
    """Word which configured source feeds a table, and where to change it instead. Without one, return None."""
    offering = ledger.offers(writer, scheme)
    in_documents = ledger.offers(writer, scheme, by_package=False)
    for source in config.sources:
        if source.scheme == scheme or source.label in in_documents:
            return f"{scheme} comes from {source.shown}, and the next sync would undo this change; edit that file"
        if source.label in offering:
            return f"{scheme} comes from {source.shown}, and the next sync would undo this change; make it at the hub"
    return None


def require_own(writer: Writer, config: Config, scheme: str, warnings: list[str]) -> None:
    """Refuse to edit a table that a configured source feeds, and warn of one that came in a package."""
    reason = why_it_would_be_undone(writer, config, scheme)
    if reason:
        raise UsageError(reason)
    if imports.came_by_package(writer, scheme):
        warnings.append(f"{scheme} came in a package, and the next full one will undo this change; make it at the hub")
