"""The aliases that the mirror holds: those that snapshots have brought, and a record of the configured ones."""

from typing import NamedTuple

from refsync.core.config.settings import DEFAULT_SOURCES, Config
from refsync.mirror.reading.aliases import CONFIGURED, configured_aliases
from refsync.mirror.storage.connection import OPEN
from refsync.mirror.storage.store import Store
from refsync.mirror.writing.writer import Writer


class Alias(NamedTuple):
    """An alias. `origin` is `CONFIGURED`, or else names the hub that sent it, or the key that signed its snapshot."""

    reference: str
    target: str
    origin: str


def held_aliases(store: Store) -> set[Alias]:
    """Return the aliases that snapshots have brought."""
    sql = f"select reference, target, origin from aliases where valid_to = {OPEN} and origin != ?"
    return set(map(Alias._make, store.rows(sql, (CONFIGURED,))))


def set_aliases(writer: Writer, wanted: set[Alias]) -> None:
    """Make these the aliases from snapshots. Any change makes a revision."""
    _replace(writer, held_aliases(writer), wanted)


def _replace(writer: Writer, held: set[Alias], wanted: set[Alias]) -> None:
    for alias in held - wanted:
        sql = f"update aliases set valid_to = ? where (reference, target, origin) = (?,?,?) and valid_to = {OPEN}"
        writer.rows(sql, (writer.new_revision(), *alias))
    writer.insert("aliases", [(*alias, writer.new_revision(), OPEN) for alias in sorted(wanted - held)])


def record_aliases(writer: Writer, config: Config) -> None:
    """Record the configured aliases, so that the past keeps its own. A change makes a revision, but never the first."""
    wanted = {Alias(reference, target, CONFIGURED) for reference, target in config.aliases.items()}
    recorded = configured_aliases(writer, writer.revision())
    if recorded is None:
        writer.rows("delete from unrecorded where what = 'aliases'")
        writer.insert("aliases", [(*alias, 1, OPEN) for alias in sorted(wanted)])
    elif writer.revision():
        _replace(writer, {Alias(reference, target, CONFIGURED) for reference, target in recorded.items()}, wanted)


def record_aliases_in_passing(writer: Writer, config: Config) -> None:
    """Do the same for a command that has made a revision anyway. One that was given no settings knows no aliases."""
    if writer.changed and (config.aliases or config.sources != DEFAULT_SOURCES):
        record_aliases(writer, config)
