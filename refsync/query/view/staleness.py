"""Whether the mirror has gone too long without word from its sources."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta

from refsync.core.domain.model import Plain, Scheme
from refsync.core.domain.text import some
from refsync.core.domain.times import now, stamp
from refsync.mirror.bookkeeping.confirmations import Confirmation, confirmations
from refsync.mirror.storage.store import Store
from refsync.query.view.revision import RevisionView

_A_CENTURY = 100 * 365 * 86400


@dataclass(frozen=True)
class Staleness(Plain):
    """The stale schemes of one source. `source` is None for packages that were imported by hand."""

    source: str | None
    schemes: tuple[str, ...]
    confirmed: str
    expired: str | None
    message: str


def staleness(store: Store, schemes: Iterable[Scheme], max_age: float) -> list[Staleness]:
    """Return the schemes that nothing has confirmed for `max_age` seconds, or whose package has expired."""
    names = {scheme.iri: scheme.name for scheme in schemes if not scheme.withdrawn}
    present = stamp(now())
    oldest = stamp(now() - timedelta(seconds=min(max_age, _A_CENTURY)))
    stale: defaultdict[tuple[str, str | None], list[Confirmation]] = defaultdict(list)
    for known in confirmations(store):
        expired = known.valid_until if known.valid_until and known.valid_until < present else None
        if known.scheme in names and (expired or known.confirmed < oldest):
            stale[known.source, expired].append(known)
    found = []
    for (source, expired), group in stale.items():
        confirmed = min(known.confirmed for known in group)
        which = some(names[known.scheme] for known in group)
        if expired:
            cause = f"the package with {which} expired on {expired[:10]}"
        else:
            messenger = "sync" if source else "package"
            cause = f"no {messenger} has confirmed {which} since {confirmed[:10]}"
        iris = tuple(known.scheme for known in group)
        found.append(Staleness(source or None, iris, confirmed, expired, f"the mirror is stale: {cause}"))
    return found


def staleness_of(view: RevisionView) -> list[Staleness]:
    """Return what is stale in a view. The past is never stale."""
    return [] if view.is_past else staleness(view.store, view.schemes.values(), view.config.max_age)
