"""`withdraw`."""

from collections.abc import Iterable
from functools import partial

from refsync.config import Config
from refsync.core.errors import UsageError
from refsync.core.model import Version
from refsync.core.report import SyncReport
from refsync.core.text import some
from refsync.ingest.admission import Admission, changes_of
from refsync.ingest.decision import Consent
from refsync.mirror import imports, ledger, versions
from refsync.mirror.writer import Writer, writing
from refsync.normalise.hashing import NO_CONTENT
from refsync.readmodel.reader import Reader
from refsync.readmodel.view import view_while_writing
from refsync.system.arguments import one_or_many


def withdraw(schemes: Iterable[str] | str, config: Config | None = None) -> SyncReport:
    """Take schemes out, by name or IRI, as a new revision. Their concepts are retired, and `revert` undoes it."""
    config = config or Config.load()
    names = one_or_many(schemes)
    if not names:
        raise UsageError("name at least one scheme to withdraw")
    # Opened only for its error, so that a mistyped path does not become an empty mirror.
    Reader(config).close()
    with writing(config.db, "withdraw", config.lock_wait) as writer:
        view = view_while_writing(writer, config)
        chosen = [view.schemes[number] for number in dict.fromkeys(map(view.one_scheme, names))]
        admission = Admission(writer, config.limits, Consent(removals=True, reverted=True))
        changes, warnings = [], []
        for scheme in chosen:
            warnings += (
                [f"{scheme.name} is withdrawn already"] if scheme.withdrawn else _return_of(writer, scheme.iri, config)
            )
            version = Version(scheme.iri, scheme.name, NO_CONTENT, scheme.origin, withdrawn=True)
            changes += changes_of(admission.admit(version, partial(versions.withdrawal, writer, version)))
        writer.note = some((scheme.name for scheme in chosen), 5)
        return SyncReport(writer.revision(), writer.changed, tuple(changes), (), tuple(warnings))


def _return_of(writer: Writer, iri: str, config: Config) -> list[str]:
    """Who would bring a scheme back."""
    configured = {source.label for source in config.sources}
    found = [
        f"the source {source} still offers {iri} and will bring it back; take it out there too"
        if source in configured
        else f"{source} offered {iri} when it was last synced; syncing that again will bring it back"
        for source in ledger.offers(writer, iri)
    ]
    if not found and imports.came_by_package(writer, iri):
        found.append(f"{iri} came in a package, and the next full one will bring it back; withdraw it at the hub too")
    return found
