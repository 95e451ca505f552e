"""What a site or a replica has from its hubs, and what their snapshots have taken away."""

import shlex
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from refsync.core.domain.identifiers import plain_iri
from refsync.core.domain.limits import Limits
from refsync.core.domain.model import Plain, Scheme
from refsync.core.domain.text import counted, key_id_in, some
from refsync.mirror.bookkeeping.arrivals import Shrinkage, shrinkages
from refsync.mirror.bookkeeping.deliveries import Delivery, deliveries
from refsync.mirror.reading.changes import retired_in
from refsync.mirror.reading.history import created_at
from refsync.mirror.reading.lookup import Lookup
from refsync.mirror.records.hashing import NO_CONTENT, mirror_fingerprint
from refsync.mirror.storage.store import Store


@dataclass(frozen=True)
class Sender(Plain):
    """A hub, as far as its last snapshot tells. One whose snapshots had only some schemes may be listed several times.

    Attributes:
        signed_by: The id of the key that signed the snapshot, or None.
        source: The source that brought it. It is None for a snapshot that was imported by hand.
        revision: The hub's revision that this mirror has.
        issued: When that revision was made.
        fingerprint: The fingerprint of those schemes at the hub, as the snapshot gave it.
        schemes: The names of the hub's current schemes.
        differing: The names of those that have been changed here since. Without any, this mirror agrees with the hub.
        is_incomplete: Whether the hub had never had one of its sources.
        kept: The names of the schemes that the snapshot lacked, and that are still current here.
        advice: Which snapshot to bring next, in words.
    """

    signed_by: str | None
    source: str | None
    revision: int
    issued: str | None
    fingerprint: str
    schemes: tuple[str, ...]
    differing: tuple[str, ...]
    is_incomplete: bool
    kept: tuple[str, ...]
    advice: str


def senders(store: Store, schemes: Mapping[int, Scheme]) -> list[Sender]:
    """Return the hubs from which the mirror has some `schemes`, the last to send first."""
    by_iri = {scheme.iri: scheme for scheme in schemes.values()}
    known = [delivery for delivery in deliveries(store).values() if delivery.scheme in by_iri]
    by_snapshot: defaultdict[tuple[object, int], list[Delivery]] = defaultdict(list)
    for delivery in known:
        if delivery.revision:
            by_snapshot[delivery.hub or (delivery.source, delivery.signer), delivery.revision].append(delivery)
    kept = [delivery for delivery in known if not delivery.revision and not by_iri[delivery.scheme].withdrawn]
    listed = Counter(hub for hub, _ in by_snapshot)
    found = [_sender(group, kept, by_iri, is_split=listed[hub] > 1) for (hub, _), group in by_snapshot.items()]
    return sorted(found, key=lambda sender: sender.issued or "", reverse=True)


def _sender(group: list[Delivery], kept: list[Delivery], schemes: Mapping[str, Scheme], *, is_split: bool) -> Sender:
    def names(found: list[Delivery]) -> tuple[str, ...]:
        return tuple(sorted(schemes[delivery.scheme].name for delivery in found))

    first = group[0]
    current = [delivery for delivery in group if delivery.fingerprint != NO_CONTENT]
    differing = [delivery for delivery in group if delivery.fingerprint != schemes[delivery.scheme].fingerprint]
    chosen = [delivery.scheme for delivery in group] if is_split or all(it.is_partial for it in group) else []
    if not differing:
        advice = f"The next delta needs {export_options(first.revision, chosen)}"
    elif chosen:
        advice = f"The next snapshot must be a full one, with {export_options(None, chosen)}"
    else:
        advice = "The next snapshot must be a full one"
    return Sender(
        signed_by=key_id_in(first.signer) if first.signer else None,
        source=first.source or None,
        revision=first.revision or 0,
        issued=first.issued or first.signed_issue,
        fingerprint=mirror_fingerprint(delivery.fingerprint for delivery in current),
        schemes=names(current),
        differing=names(differing),
        is_incomplete=any(delivery.hub_is_incomplete for delivery in group),
        kept=names([delivery for delivery in kept if delivery.hub == first.hub]),
        advice=advice,
    )


def export_options(since: int | None, schemes: Iterable[str]) -> str:
    """Return the options of `snapshot export` for the changes `since` a revision, and for only some schemes."""
    words = ["--since", str(since)] if since else []
    words += [word for iri in sorted(schemes) for word in ("--scheme", iri)]
    return shlex.join(words)


def incomplete_hub_warning(kept: Sequence[str]) -> str:
    """Word that a hub has never had one of its sources. `kept` are the schemes that therefore stay as they were."""
    rest = f", so {some(kept, 10)} stays here as it was" if kept else ""
    return f"the hub is incomplete: it has never had one of its sources{rest}; run `refsync status` at the hub"


@dataclass(frozen=True)
class Loss(Plain):
    """A scheme of which a snapshot has retired all concepts, or a large share. They still resolve.

    Attributes:
        scheme: The scheme's IRI.
        retired: The number of those concepts that have not come back.
        before: The number of concepts that the scheme had.
        revision: The revision that retired them.
        package: The name of the snapshot.
        message: All that, in words.
    """

    scheme: str
    retired: int
    before: int
    revision: int
    package: str
    message: str


def is_large_loss(retired: int, before: int, limits: Limits) -> bool:
    """Say whether some retired concepts are all of a scheme, or a large share of it."""
    return 0 < retired == before or (retired > 1 and retired * 100 > before * limits.removal_percent)


def loss_in_words(name: str, retired: int, before: int) -> str:
    """Word how much of a scheme is retired."""
    if retired == before:
        return f"all of {name} ({counted(before, 'concept')})"
    return f"{retired:,} of the {before:,} concepts of {name}"


def losses(store: Store, revision: int, limits: Limits, since: str) -> list[Loss]:
    """Return the large losses that snapshots have brought since some time, and that have not been made good."""
    lookup = Lookup(store, revision)
    schemes = lookup.schemes()
    numbers = {scheme.iri: number for number, scheme in schemes.items()}
    found = []
    for arrived, package, shrunk in shrinkages(store, revision, since):
        if not is_large_loss(shrunk.retired, shrunk.before, limits):
            continue
        number = numbers[shrunk.scheme]
        retired = _still_retired(lookup, schemes, number, arrived, shrunk)
        if is_large_loss(retired, shrunk.before, limits):
            message = (
                f"{package} has retired {loss_in_words(schemes[number].name, retired, shrunk.before)} in revision "
                f"{arrived}. They still resolve, as retired. If that was not meant, mend it at the hub"
            )
            found.append(Loss(shrunk.scheme, retired, shrunk.before, arrived, package, message))
    return found


def new_losses(store: Store, limits: Limits) -> list[str]:
    """Word the large losses of the newest revision."""
    revision = store.revision()
    return [loss.message for loss in losses(store, revision, limits, created_at(store, revision))]


def _still_retired(lookup: Lookup, schemes: Mapping[int, Scheme], number: int, arrived: int, shrunk: Shrinkage) -> int:
    """Count what a snapshot has retired of a scheme, less what has come back or has only moved to another spelling."""
    retired = set(map(plain_iri, retired_in(lookup.store, number, arrived, lookup.revision)))
    for other, scheme in schemes.items():
        if other != number and plain_iri(scheme.iri) == plain_iri(shrunk.scheme):
            retired -= {plain_iri(concept.iri) for concept in lookup.listing(other) if not concept.retired}
    return min(len(retired), shrunk.retired)
