"""Where a snapshot stands among those that a mirror has had."""

from refsync.formats.cimx import trust
from refsync.formats.cimx.catalog import Catalog
from refsync.formats.cimx.snapshot import Snapshot
from refsync.mirror.bookkeeping.deliveries import Delivery, deliveries
from refsync.mirror.storage.store import Store
from refsync.mirror.writing import imports
from refsync.mirror.writing.aliases import held_aliases


def earlier_deliveries(store: Store, catalog: Catalog, source: str) -> list[Delivery]:
    """Return how a snapshot's schemes came before.

    What another source brought is left out: between sources their order counts, and not the dates.
    """
    known = deliveries(store)
    found = [known[dataset.iri] for dataset in catalog.datasets if dataset.iri in known]
    return [delivery for delivery in found if not source or delivery.source in (source, "")]


def check_order(store: Store, snapshot: Snapshot, source: str = "", *, is_live: bool = False) -> None:
    """Refuse a snapshot that is older than one which came before, from the same key or with the same scheme.

    Before release 0.4, aliases changed without a revision, so snapshots of one date can differ. Of those, one that has
    come before is the older, unless it `is_live`, which means that it has just been fetched from the hub.
    """
    catalog = snapshot.catalog
    delivered = earlier_deliveries(store, catalog, source)
    dates = [imports.last_issued(store, snapshot.signer), *(delivery.signed_issue for delivery in delivered)]
    is_again = imports.was_imported(store, snapshot.digest) and imports.last_imported(store) != snapshot.digest
    is_superseded = False
    if is_again and not is_live and catalog.revision is not None:
        stated = {dataset.iri: dataset.fingerprint for dataset in catalog.datasets}
        held = {(alias.reference, alias.target): alias.origin for alias in held_aliases(store)}
        own = {alias for alias, origin in held.items() if catalog.hub in (None, origin) and not catalog.is_partial}
        stated_aliases = set(catalog.aliases)
        would_drop = own - stated_aliases
        would_add = stated_aliases - held.keys()
        other_aliases = bool(would_drop or would_add)
        is_superseded = other_aliases or any(stated[d.scheme] != d.fingerprint for d in delivered)
    trust.check_order(catalog, max(filter(None, dates), default=None), is_superseded=is_superseded, is_live=is_live)
