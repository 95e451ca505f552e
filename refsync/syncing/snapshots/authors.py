"""The authors and messages of a hub's revisions, as a file in a snapshot. They travel only on request."""

import json
from typing import IO, Any

from refsync.core.domain.errors import SnapshotError
from refsync.core.domain.model import HubRevision
from refsync.core.domain.text import printable
from refsync.mirror.bookkeeping.arrivals import note_hub_revision
from refsync.mirror.storage.store import Store
from refsync.query.view.revision import RevisionView

AUTHORS_FILE = "authors.json"


def write_authors(out: IO[bytes], view: RevisionView, numbers: list[int], since: int) -> None:
    """Write each revision after `since` in which a person changed concepts of some schemes, with those concepts."""
    listed = []
    for revision in reversed(view.revisions(view.revisions_of_schemes(numbers, after=since))):
        if not revision.author:
            continue
        changed = {view.schemes[number].iri: view.concepts_changed_in(number, revision.revision) for number in numbers}
        concepts = {scheme: iris for scheme, iris in changed.items() if iris}
        if concepts:
            made = HubRevision(revision.revision, revision.created_at, revision.author, revision.message)
            listed.append(made.to_json() | {"concepts": concepts})
    out.write(json.dumps(listed, indent=1).encode())


def take_authors(store: Store, stream: IO[bytes]) -> None:
    """Note what such a file says. Raises `SnapshotError` if it is damaged."""
    try:
        for entry in json.load(stream):
            concepts = {_text(scheme): list(map(_text, iris)) for scheme, iris in entry["concepts"].items()}
            message = "\n".join(map(_text, (entry["message"] or "").splitlines())) or None
            made = HubRevision(int(entry["revision"]), _text(entry["created_at"]), _text(entry["author"]), message)
            note_hub_revision(store, made, concepts)
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise SnapshotError("damaged", f"{AUTHORS_FILE} is damaged: {error!r}") from None


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{value!r} is no text")
    return printable(value)
