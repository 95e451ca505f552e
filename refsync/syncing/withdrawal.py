"""Taking schemes out of the mirror."""

from collections.abc import Iterable
from functools import partial

from refsync.core.config import Config
from refsync.core.domain.errors import UsageError
from refsync.core.domain.model import Version
from refsync.core.domain.report import SyncReport
from refsync.core.domain.text import some
from refsync.core.domain.warnings import collecting_warnings, warn
from refsync.core.system.files import one_or_many
from refsync.mirror.bookkeeping import ledger
from refsync.mirror.records.hashing import NO_CONTENT
from refsync.mirror.writing import imports, versions
from refsync.mirror.writing.aliases import record_aliases_in_passing
from refsync.mirror.writing.writer import Writer, writing
from refsync.query.view.reader import require_mirror
from refsync.query.view.revision import view_while_writing
from refsync.syncing.deciding.admission import Admission, changes_of
from refsync.syncing.deciding.decision import Consent


def withdraw(
    schemes: Iterable[str] | str, config: Config | None = None, *, author: str | None = None, message: str | None = None
) -> SyncReport:
    """Take schemes out of the mirror, as a new revision. Their concepts are retired, and `revert` undoes it.

    Args:
        schemes: The names or IRIs of the schemes.
        config: The settings. The default is what `Config.load` finds.
        author: Who makes the change. The default is the system's user name.
        message: Why it is made.

    Returns:
        The new revision. Its warnings name each source that would bring a scheme back.

    Raises:
        UsageError: A name fits no scheme, or several.
        MirrorError: There is no mirror, or it is locked or cannot be written.
    """
    config = config or Config.load()
    names = one_or_many(schemes)
    if not names:
        raise UsageError("name at least one scheme to withdraw")
    require_mirror(config)
    with writing(config.db, "withdraw", config.lock_wait) as writer, collecting_warnings() as warnings:
        writer.made_by(author, message)
        view = view_while_writing(writer, config)
        chosen = [view.schemes[number] for number in dict.fromkeys(map(view.one_scheme, names))]
        admission = Admission(writer, config.limits, Consent(removals=True, reverted=True))
        changes = []
        for scheme in chosen:
            if scheme.withdrawn:
                warn(f"{scheme.name} is withdrawn already")
            else:
                warn(*_return_of(writer, scheme.iri, config))
            version = Version(scheme.iri, scheme.name, NO_CONTENT, scheme.origin, withdrawn=True)
            changes += changes_of(admission.admit(version, partial(versions.withdrawal, writer, version)))
        record_aliases_in_passing(writer, config)
        writer.note = some((scheme.name for scheme in chosen), 5)
        return SyncReport(writer.revision(), writer.changed, tuple(changes), (), tuple(warnings))


def _return_of(writer: Writer, iri: str, config: Config) -> list[str]:
    """Word a warning for each source that would bring a scheme back."""
    configured = {source.label for source in config.sources}
    found = []
    for source in ledger.offers(writer, iri):
        if source in configured:
            found.append(f"the source {source} still offers {iri} and will bring it back; take it out there too")
        else:
            found.append(f"{source} offered {iri} when it was last synced; syncing that again will bring it back")
    if not found and imports.came_by_snapshot(writer, iri):
        found.append(f"{iri} came in a snapshot, and the next full one will bring it back; withdraw it at the hub too")
    return found
