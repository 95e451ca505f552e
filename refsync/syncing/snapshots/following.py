"""Which of the schemes here came from the hub that sends a snapshot, and what that hub has lost.

A hub never forgets in normal work, since it retires and withdraws instead. It does when it is restored or rebuilt. A
site then retires what the hub has lost, and leaves alone what other hubs have sent.
"""

from collections import defaultdict
from functools import cached_property

from refsync.formats.cimx.snapshot import Snapshot
from refsync.mirror.bookkeeping.deliveries import Delivery, deliveries
from refsync.mirror.storage.store import Store
from refsync.mirror.writing import versions
from refsync.query.view.senders import export_options

FULL_SNAPSHOT = "import a full snapshot"


class Hub:
    """The sender of a snapshot, as the mirror knows it before the import.

    `source` brought the snapshot, and `is_live` says that it has just been fetched from the hub. `known` has the last
    delivery of each scheme. Of those, `sent` came from this hub and `of_others` did not. `lacks` are the schemes of
    `sent` that the snapshot does not know.
    """

    def __init__(self, store: Store, snapshot: Snapshot, source: str = "", *, is_live: bool = False) -> None:
        self._store = store
        self._snapshot = snapshot
        self._catalog = snapshot.catalog
        known = deliveries(store)
        self.known = known
        offered = {dataset.iri for dataset in self._catalog.datasets}
        self._with_same_schemes = {_sender_of(known[iri]) for iri in offered & known.keys()}
        self.sent = {iri: it for iri, it in known.items() if (is_live and it.source == source) or self._has_sent(it)}
        self.of_others = {iri: delivery for iri, delivery in known.items() if iri not in self.sent}
        self.lacks = sorted(self.sent.keys() - offered)

    def _has_sent(self, delivery: Delivery) -> bool:
        started = self._catalog.hub
        if started in (delivery.hub or "", *delivery.earlier_hubs.split()):
            return True
        if _sender_of(delivery) not in self._with_same_schemes:
            return False
        if not started or not delivery.hub:
            return True
        # A rebuilt hub is younger than all that its predecessor sent, and has its key or one that has replaced that.
        has_own_key = delivery.signer != self._snapshot.signer and delivery.signer in self._snapshot.trusted
        return started > (delivery.issued or "") and not has_own_key

    @cached_property
    def earlier_hubs(self) -> str:
        """What this hub was before any rebuild. It is one of those again if it is restored from an old backup."""
        starts = {start for it in self.sent.values() for start in f"{it.hub or ''} {it.earlier_hubs}".split()}
        return " ".join(sorted(starts - {self._catalog.hub}))

    def is_as_sent(self, iri: str) -> bool:
        """Say whether a scheme is still as this hub's last snapshot left it."""
        scheme = versions.current(self._store, iri)
        return scheme is not None and scheme.version.fingerprint == self.sent[iri].fingerprint

    def lost(self) -> list[str]:
        """Return the schemes that the hub no longer knows, and that nobody has changed here."""
        return [iri for iri in self.lacks if self.is_as_sent(iri)] if self._catalog.scope == "all" else []

    def forgotten_revision(self) -> int | None:
        """Return a revision of this hub that the mirror has had, and that is no part of the snapshot's past."""
        catalog = self._catalog
        own = (self.sent.get(dataset.iri) for dataset in catalog.datasets)
        had = [it for it in own if it and it.hub and it.hub == catalog.hub and it.issued != catalog.issued]
        newest = max((delivery.revision or 0 for delivery in had), default=0)
        return newest if newest >= (catalog.revision or 1) else None

    def advice_for_delta(self) -> str:
        """Word which snapshot would fit, in the place of a delta that does not."""
        catalog = self._catalog
        # The other schemes may be private, so the advice must not bring them here.
        chosen = sorted(self.sent) if all(delivery.is_partial for delivery in self.sent.values()) else []
        full = f"{FULL_SNAPSHOT} made with {export_options(None, chosen)}" if chosen else FULL_SNAPSHOT
        schemes_by_revision = defaultdict(list)
        for dataset in catalog.datasets:
            delivery = self.sent.get(dataset.iri)
            if delivery is None or delivery.revision is None:
                if dataset.iri in self.of_others:
                    return FULL_SNAPSHOT
                continue
            if catalog.hub and delivery.hub not in (None, catalog.hub):
                return f"the hub has been rebuilt or replaced, so {full}"
            if not self.is_as_sent(dataset.iri):
                return f"{dataset.name} has been changed here since the hub's last snapshot, so {full}"
            schemes_by_revision[delivery.revision].append(dataset.iri)
        has_wrong_start = any(revision != catalog.since for revision in schemes_by_revision)
        has_unchosen_schemes = bool(chosen) and len(catalog.datasets) > len(chosen)
        if not schemes_by_revision or not (has_wrong_start or has_unchosen_schemes):
            return full
        if len(schemes_by_revision) == 1:
            [(revision, iris)] = schemes_by_revision.items()
            options = export_options(revision, iris if chosen else [])
            return f"this mirror has the hub's revision {revision}, so export with {options}"
        each = "; ".join(export_options(revision, iris) for revision, iris in sorted(schemes_by_revision.items()))
        return f"this mirror has several of the hub's revisions, so {full}, or one each with {each}"


def _sender_of(delivery: Delivery) -> object:
    """Return what the schemes of one sender have in common. Before release 0.4, that is their snapshot."""
    return delivery.hub or (delivery.source, delivery.signer, delivery.revision)
