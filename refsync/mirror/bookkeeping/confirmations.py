"""When a source last vouched for each scheme as it is mirrored."""

from typing import NamedTuple

from refsync.core.domain.times import now, stamp
from refsync.mirror.storage.connection import OPEN
from refsync.mirror.storage.store import Store


class Confirmation(NamedTuple):
    """The last time at which a source vouched for a scheme.

    `source` is empty for a package that was imported by hand. `valid_until` is a package's end date.
    """

    scheme: str
    source: str
    confirmed: str
    valid_until: str | None


# Format 1 has dates only for whole sources, and for packages whatever they held.
CONFIRMED_IN_FORMAT_1 = f"""select s.iri, coalesce(d.source, ''),
        max(r.created_at, coalesce(d.last_success, (select max(imported_at) from imports), '')), null
    from scheme_versions v join scheme_ids s on s.id = v.scheme_id join revisions r on r.id = v.valid_from
    left join (select scheme, source, max(coalesce(last_success, '')) as last_success
        from documents join sources on name = source group by scheme) d on d.scheme = s.iri
    where v.valid_to = {OPEN} and not v.withdrawn and v.origin != 'local'"""


def confirmations(store: Store) -> list[Confirmation]:
    """Return the last confirmation of each scheme that needs one."""
    sql = "select * from confirmations order by 1" if store.has_format(2) else CONFIRMED_IN_FORMAT_1
    return list(map(Confirmation._make, store.rows(sql)))


def confirm(store: Store, scheme: str, source: str, valid_until: str | None = None) -> None:
    """Note that a source has just vouched for a scheme."""
    store.rows("insert or replace into confirmations values (?,?,?,?)", (scheme, source, stamp(now()), valid_until))


def confirm_again(store: Store, source: str) -> None:
    """Renew all that a hub has vouched for, because it says that nothing has changed."""
    store.rows("update confirmations set confirmed = ? where source = ?", (stamp(now()), source))


def exempt(store: Store, scheme: str) -> None:
    """Note that a scheme needs no confirmation. An operator's own table is current for as long as they leave it."""
    store.rows("delete from confirmations where scheme = ?", (scheme,))
