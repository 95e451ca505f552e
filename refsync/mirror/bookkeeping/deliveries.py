"""What the last snapshot said of each scheme. It is part of no revision."""

from dataclasses import astuple, dataclass
from itertools import starmap

from refsync.mirror.storage.store import Store


@dataclass(frozen=True)
class Delivery:
    """What the last snapshot said of a scheme.

    Attributes:
        source: The source that brought the snapshot. It is empty for one that was imported by hand.
        signer: The whole key that signed it, or empty.
        signed_issue: The date of the newest signed snapshot so far.
        revision: The hub's revision. It is None if the hub's last snapshot lacked the scheme, which is kept here.
        hub: When the hub's mirror was started, which tells it from other hubs. Releases before 0.4 did not say.
        issued: The snapshot's date.
        earlier_hubs: What `hub` was before the hub was rebuilt, with spaces between several.
        hub_is_incomplete: Whether the hub had never had one of its sources.
        is_partial: Whether the snapshot had only some chosen schemes.
    """

    scheme: str
    source: str
    fingerprint: str
    retired_fingerprint: str | None
    signer: str
    signed_issue: str | None
    revision: int | None
    hub: str | None = None
    issued: str | None = None
    earlier_hubs: str = ""
    hub_is_incomplete: bool = False
    is_partial: bool = False


def deliveries(store: Store) -> dict[str, Delivery]:
    """Return what the last snapshot said of each scheme, by the scheme's IRI."""
    rows = store.rows("select * from deliveries") if store.has_format(2) else []
    return {delivery.scheme: delivery for delivery in starmap(Delivery, rows)}


def note_delivery(store: Store, delivery: Delivery) -> None:
    """Remember what a snapshot said of a scheme."""
    store.rows("insert or replace into deliveries values (?,?,?,?,?,?,?,?,?,?,?,?)", astuple(delivery))


def forget_delivery(store: Store, scheme: str) -> None:
    """Forget what the last snapshot said of a scheme."""
    store.rows("delete from deliveries where scheme = ?", (scheme,))
