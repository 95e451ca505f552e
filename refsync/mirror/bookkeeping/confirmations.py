"""When a source last vouched for each scheme as it is mirrored."""

from typing import NamedTuple

from refsync.core.domain.times import now, stamp
from refsync.mirror.storage.connection import OPEN
from refsync.mirror.storage.store import Store

ALWAYS = "9999-12-31T23:59:59.999999Z"
"""The time at which a hub's own table counts as confirmed. It has no upstream, and so does not grow old."""


class Confirmation(NamedTuple):
    """The last time at which a source vouched for a scheme.

    `source` is empty for a snapshot that was imported by hand. `valid_until` is a snapshot's end date. `by_hub` says
    that the time came in a snapshot, and is the hub's last word from upstream. Snapshots of releases 0.1 and 0.2 have
    no such time, so the time of their import counts.
    """

    scheme: str
    source: str
    confirmed: str
    valid_until: str | None
    by_hub: bool = False


# Format 1 has dates only for whole sources, and for snapshots whatever they held.
CONFIRMED_IN_FORMAT_1 = f"""select s.iri, coalesce(d.source, ''),
        max(r.created_at, coalesce(d.last_success, (select max(imported_at) from imports), '')), null
    from scheme_versions v join scheme_ids s on s.id = v.scheme_id join revisions r on r.id = v.valid_from
    left join (select scheme, source, max(coalesce(last_success, '')) as last_success
        from documents join sources on name = source group by scheme) d on d.scheme = s.iri
    where v.valid_to = {OPEN} and not v.withdrawn and v.origin != 'local'"""


def confirmations(store: Store) -> list[Confirmation]:
    """Return the last confirmation of each scheme that needs one."""
    sql = "select * from confirmations order by 1" if store.has_format(2) else CONFIRMED_IN_FORMAT_1
    return [Confirmation(*row) for row in store.rows(sql)]


def confirm(store: Store, scheme: str, source: str, valid_until: str | None = None) -> None:
    """Note that a source has just vouched for a scheme."""
    _store(store, Confirmation(scheme, source, stamp(now()), valid_until))


def take_from_hub(store: Store, new: Confirmation, *, replaces: bool, is_repeat: bool) -> None:
    """Note what a snapshot says of a scheme's freshness, unless the mirror knows of something later.

    With `replaces`, it is noted in any case. `is_repeat` says that the same snapshot has come before.
    """
    rows = store.rows("select * from confirmations where scheme = ?", (new.scheme,))
    if replaces or not rows or _is_outdated(Confirmation(*rows[0]), new, is_repeat=is_repeat):
        _store(store, new)


def _is_outdated(known: Confirmation, new: Confirmation, *, is_repeat: bool) -> bool:
    is_time_of_import = not known.by_hub and known.source in ("", new.source)
    if is_time_of_import or known.confirmed < new.confirmed:
        return True
    if known.confirmed > new.confirmed:
        return False
    # Of two snapshots with the same time, the one that is imported later counts. But an old one brings no end back.
    return not is_repeat or (new.valid_until or ALWAYS) > (known.valid_until or ALWAYS)


def _store(store: Store, confirmation: Confirmation) -> None:
    store.rows("insert or replace into confirmations values (?,?,?,?,?)", confirmation)


def confirm_again(store: Store, source: str) -> None:
    """Renew what a hub of release 0.2 has vouched for. It tells no time, so its answering is all that is known."""
    store.rows("update confirmations set confirmed = ? where source = ? and not by_hub", (stamp(now()), source))


def exempt(store: Store, scheme: str) -> None:
    """Note that a scheme needs no confirmation. An operator's own table is current for as long as they leave it."""
    store.rows("delete from confirmations where scheme = ?", (scheme,))
