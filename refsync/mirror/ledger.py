"""What the mirror remembers of sources and documents. None of it is part of a revision."""

import json
from dataclasses import astuple, dataclass

from refsync.core.model import Plain
from refsync.core.report import Outcome
from refsync.core.times import now, stamp
from refsync.mirror.store import Store


@dataclass(frozen=True)
class Document:
    """A document as it was when last read whole."""

    key: str
    source: str
    etag: str | None
    last_modified: str | None
    sha256: str
    scheme: str
    fingerprint: str
    issued: str


@dataclass(frozen=True)
class SourceStatus(Plain):
    """A source's last sync. `state` is `ok`, `held` or `failed`; `failures` counts all failed syncs."""

    name: str
    location: str
    state: str
    last_attempt: str
    last_success: str | None
    failures: int
    documents: tuple[Outcome, ...]


def document(store: Store, key: str) -> Document | None:
    rows = store.rows("select * from documents where key = ?", (key,))
    return Document(*rows[0]) if rows else None


def remember(store: Store, document: Document) -> None:
    store.rows("insert or replace into documents values (?,?,?,?,?,?,?,?)", astuple(document))


def forget_others(store: Store, source: str, keys: list[str]) -> list[str]:
    """Forget the documents that a source no longer offers, and return their schemes."""
    rows = store.rows(
        "delete from documents where source = ? and key not in (select value from json_each(?)) returning scheme",
        (source, json.dumps(keys)),
    )
    return sorted({scheme for (scheme,) in rows})


def offers(store: Store, source: str, scheme: str) -> set[str]:
    """The fingerprints under which a source has a scheme."""
    rows = store.rows("select fingerprint from documents where source = ? and scheme = ?", (source, scheme))
    return {fingerprint for (fingerprint,) in rows}


def record_sync(store: Store, name: str, location: str, outcomes: list[Outcome]) -> None:
    states = {outcome.state for outcome in outcomes}
    state = "failed" if "failed" in states else "held" if "held" in states else "ok"
    moment = stamp(now())
    store.rows(
        """insert into sources values (?,?,?,?,?,?,?) on conflict (name) do update set
            location = excluded.location, state = excluded.state, last_attempt = excluded.last_attempt,
            last_success = coalesce(excluded.last_success, last_success), outcomes = excluded.outcomes,
            failures = failures + excluded.failures""",
        (
            name,
            location,
            state,
            moment,
            moment if state == "ok" else None,
            json.dumps([outcome.to_json() for outcome in outcomes]),
            state == "failed",
        ),
    )


def sources(store: Store) -> list[SourceStatus]:
    return [
        SourceStatus(
            name,
            location,
            state,
            attempt,
            success,
            failures,
            tuple(Outcome(**o) for o in json.loads(outcomes)),
        )
        for name, location, state, attempt, success, outcomes, failures in store.rows(
            "select * from sources order by rowid"
        )
    ]


def forget_mistakes(store: Store, keep: list[str]) -> None:
    """Drop the sources, other than `keep`, that never gave anything: a mistyped path is no lasting failure."""
    store.rows(
        """delete from sources where last_success is null and name not in (select value from json_each(?))
        and name not in (select source from documents)""",
        (json.dumps(keep),),
    )
