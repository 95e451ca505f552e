"""Whether the mirror has gone too long without word from its sources, and which answers that concerns."""

import shlex
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

from refsync.core.domain.identifiers import ENTSOE_HOST, eic_code, is_http, plain_iri
from refsync.core.domain.model import LOCAL, Freshness, Plain, Resolution, Scheme, concepts_of
from refsync.core.domain.text import some
from refsync.core.domain.times import now, stamp
from refsync.mirror.bookkeeping.confirmations import ALWAYS, Confirmation, confirmations
from refsync.mirror.storage.store import Store
from refsync.query.view.revision import RevisionView, Scope

_A_CENTURY = 100 * 365 * 86400


@dataclass(frozen=True)
class Staleness(Plain):
    """The stale schemes of one source.

    Attributes:
        source: The source's name. It is None for snapshots that were imported by hand.
        schemes: The IRIs of the schemes.
        confirmed: The oldest of the times at which they were last confirmed.
        expired: The end date of their snapshot, if that has passed.
        message: What is wrong, in words.
        advice: The command that settles it, in words.
    """

    source: str | None
    schemes: tuple[str, ...]
    confirmed: str
    expired: str | None
    message: str
    advice: str = ""


class _Cause(NamedTuple):
    """What the schemes of one `Staleness` have in common."""

    source: str
    expired: str | None
    by_hub: bool


def oldest_fresh(max_age: float) -> str:
    """Return the time that lies `max_age` seconds back."""
    return stamp(now() - timedelta(seconds=min(max_age, _A_CENTURY)))


def staleness(store: Store, schemes: Iterable[Scheme], max_age: float) -> list[Staleness]:
    """Return the schemes that nothing has confirmed for `max_age` seconds, or whose snapshot has expired."""
    names = {scheme.iri: scheme.name for scheme in schemes if not scheme.withdrawn}
    present = stamp(now())
    oldest = oldest_fresh(max_age)
    stale: defaultdict[_Cause, list[Confirmation]] = defaultdict(list)
    for known in confirmations(store):
        expired = known.valid_until if known.valid_until and known.valid_until < present else None
        if known.scheme in names and (expired or known.confirmed < oldest):
            stale[_Cause(known.source, expired, bool(known.by_hub))].append(known)
    found = []
    for cause, group in stale.items():
        confirmed = min(known.confirmed for known in group)
        iris = tuple(known.scheme for known in group)
        message = f"the mirror is stale: {_why(cause, some(map(names.__getitem__, iris)), confirmed)}"
        found.append(Staleness(cause.source or None, iris, confirmed, cause.expired, message, _advice(cause, iris)))
    return found


def _why(cause: _Cause, which: str, confirmed: str) -> str:
    if cause.expired:
        return f"the snapshot with {which} expired on {cause.expired[:10]}"
    if cause.by_hub:
        return f"as far as is known here, no sync at the hub has confirmed {which} since {confirmed[:10]}"
    messenger = "sync" if cause.source else "snapshot"
    return f"no {messenger} has confirmed {which} since {confirmed[:10]}"


def _advice(cause: _Cause, iris: tuple[str, ...]) -> str:
    sync = f"`refsync sync {shlex.quote(cause.source)}`"
    if cause.by_hub or cause.expired or not cause.source:
        here = sync if cause.source else "`refsync snapshot import`"
        return f"get the hub's newest snapshot with {here}; if that does not help, run `refsync status` at the hub"
    withdraw = f"`{shlex.join(['refsync', 'withdraw', *iris])}`"
    return f"run {sync} to confirm it; if you no longer need it, run {withdraw}"


def staleness_of(view: RevisionView) -> list[Staleness]:
    """Return what is stale in a view. The past is never stale."""
    return [] if view.is_past else staleness(view.store, view.schemes.values(), view.config.max_age)


def staleness_among(view: RevisionView, schemes: Iterable[Scheme]) -> list[Staleness]:
    """Return which of some schemes are stale today, whichever revision the view is of."""
    return staleness(view.store, schemes, view.config.max_age)


def staleness_about(view: RevisionView, used: Iterable[str]) -> list[Staleness]:
    """Return what is stale among the schemes that some answers rest on, which are given by IRI.

    If all of upstream's schemes are stale, the mirror has lost touch with its sources, and that concerns any answer.
    """
    everything = staleness_of(view)
    stale = {iri for found in everything for iri in found.schemes}
    upstream = {scheme.iri for scheme in view.schemes.values() if scheme.origin != LOCAL and not scheme.withdrawn}
    if not stale or (upstream and upstream <= stale):
        return everything
    concerned = stale.intersection(used)
    return staleness_among(view, [scheme for scheme in view.schemes.values() if scheme.iri in concerned])


def schemes_behind(view: RevisionView, answer: Resolution, scope: Scope) -> set[str]:
    """Return the IRIs of the schemes that an answer rests on. For a miss, those are all that could have the concept."""
    if answer.status != "not_found":
        return {iri for concept in concepts_of(answer) for iri in concept.schemes}
    plain = plain_iri(answer.reference)
    if eic_code(plain):
        plain = f"http://{ENTSOE_HOST}/EIC/{plain}"
    numbers: Iterable[int] = view.schemes
    if is_http(plain):
        numbers = view.schemes_above(plain)
    elif scope.schemes is not None or scope.role_schemes:
        numbers = scope.schemes or scope.role_schemes
    return {view.schemes[number].iri for number in numbers}


def freshness_of(view: RevisionView) -> dict[str, Freshness]:
    """Return how fresh each current scheme of a view is, by IRI, for a snapshot to carry."""
    known = {confirmation.scheme: confirmation for confirmation in confirmations(view.store)}
    newest = {scheme.iri: scheme for scheme in view.newest().schemes.values()}
    found = {}
    for scheme in view.schemes.values():
        confirmation = known.get(scheme.iri)
        if scheme.withdrawn:
            continue
        if confirmation is None:
            found[scheme.iri] = Freshness(ALWAYS if scheme.origin == LOCAL else scheme.changed_at)
        elif scheme.fingerprint == newest[scheme.iri].fingerprint or scheme.origin == LOCAL:
            found[scheme.iri] = Freshness(confirmation.confirmed, confirmation.valid_until)
        else:
            # Of a version that has been replaced since, only the time of its arrival is known.
            found[scheme.iri] = Freshness(min(scheme.changed_at, confirmation.confirmed))
    return found
