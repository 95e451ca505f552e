"""Snapshots that come with a sync: from a drop folder, or from a hub."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress

from refsync.core.domain.errors import DocumentError, SnapshotError, SourceError, UsageError
from refsync.core.domain.report import Outcome
from refsync.core.domain.warnings import tentative_warnings
from refsync.core.system.disk import message_of
from refsync.formats.cimx.snapshot import Snapshot
from refsync.formats.cimx.trust import RefusalWithAdviceError
from refsync.mirror.bookkeeping import confirmations, ledger
from refsync.mirror.bookkeeping.ledger import HubPosition
from refsync.mirror.writing import imports
from refsync.syncing.deciding.admission import Admission
from refsync.syncing.fetching.download import BadRequestError, Validators
from refsync.syncing.fetching.links import file_name, shown
from refsync.syncing.fetching.walk import Walk
from refsync.syncing.snapshots.importer import SnapshotImport
from refsync.syncing.snapshots.order import check_order
from refsync.syncing.sources.documents import SyncRun

_REFUSALS = (SnapshotError, SourceError, DocumentError, UsageError, OSError)
_ADVICE = {
    "unsigned": "have the hub sign its snapshots, with the setting snapshot.signing_key there",
    "unknown-key": "if you trust that key, add its file to the setting snapshot.trusted_keys",
    "older": "take it out of the folder",
    "reverted": "if it is right after all, import that snapshot by hand with `refsync snapshot import`",
}
_ADVICE_FOR_REPLICA = "if it is right after all, run `refsync sync --accept-reverted` once"


def import_snapshots(run: SyncRun, admission: Admission, walk: Walk, urls: list[str]) -> Iterator[Outcome]:
    """Import the snapshots that are new. The oldest goes first, so that a delta follows its base."""
    with ExitStack() as stack:
        waiting: dict[str, Snapshot] = {}
        for url in urls:
            try:
                download = walk.fetch(url)
                assert download, "the request was not conditional"
                snapshot = Snapshot(stack.enter_context(download.body), run.config)
                if imports.was_imported(run.writer, snapshot.digest):
                    download.body.close()
                    yield Outcome(shown(url), "unchanged")
                    continue
                snapshot.verify()
                waiting[url] = snapshot
            except _REFUSALS as error:
                yield _refusal(url, error)
        for url in sorted(waiting, key=lambda url: _age(waiting[url])):
            snapshot = waiting[url]
            try:
                with run.writer.attempt():
                    check_order(run.writer, snapshot, admission.ranking.source)
                    outcome = _apply(run, admission, snapshot, url)
            except SnapshotError as error:
                outcome = _refusal(url, error)
            yield outcome


def _age(snapshot: Snapshot) -> tuple[str, int, list[str], str]:
    """Return the key by which snapshots are imported. Of those of one revision, the freshest comes last."""
    catalog = snapshot.catalog
    return catalog.issued or "", catalog.since or 0, catalog.confirmed, catalog.valid_until or confirmations.ALWAYS


def follow_hub(run: SyncRun, admission: Admission, walk: Walk, url: str) -> Outcome:
    """Take what has changed since the last time, or everything if that does not fit this mirror."""
    position = ledger.hub_position(run.writer, admission.ranking.source)
    try:
        if position:
            # After a change of its own, the mirror must be compared with the hub even if that has not moved.
            etag = position.etag if position.own_revision == run.writer.revision() else None
            try:
                with suppress(BadRequestError):
                    return _take(run, admission, walk, url, f"?since={position.revision}", Validators(etag))
            except SnapshotError as error:
                if error.reason not in ("wrong-base", "wrong-result"):
                    raise
        return _take(run, admission, walk, url, "", None)
    except _REFUSALS as error:
        return _refusal(url, error, _ADVICE | {"reverted": _ADVICE_FOR_REPLICA})


def _take(
    run: SyncRun, admission: Admission, walk: Walk, url: str, query: str, validators: Validators | None
) -> Outcome:
    """Fetch a snapshot from a hub, verify it and apply it."""
    assert walk.http, "a hub is a server"
    download = walk.http.document(url + query, validators)
    if download is None:
        confirmations.confirm_again(run.writer, admission.ranking.source)
        return Outcome(shown(url), "unchanged")
    source = admission.ranking.source
    demands_signature = bool(run.config.snapshot.trusted_keys)
    with download.body, run.writer.attempt():
        snapshot = Snapshot(download.body, run.config)
        snapshot.verify(allow_unsigned=not demands_signature, warn_unsigned=False)
        if demands_signature:
            check_order(run.writer, snapshot, source, is_live=True)
        ledger.forget_others(run.writer, source, [])
        outcome = _apply(run, admission, snapshot, url, is_live=True)
        position = HubPosition(download.validators.etag, snapshot.catalog.revision or 0, run.writer.revision())
        ledger.set_hub_position(run.writer, source, position)
        confirmations.confirm_again(run.writer, source)
        return outcome


def _apply(run: SyncRun, admission: Admission, snapshot: Snapshot, url: str, *, is_live: bool = False) -> Outcome:
    writes = run.writer.writes
    name = shown(url) if is_live else file_name(url)
    with tentative_warnings():
        run.changes += SnapshotImport(snapshot, name, admission, run.config, is_live=is_live).apply()
    return Outcome(shown(url), "changed" if run.writer.writes > writes else "unchanged")


def _refusal(url: str, error: Exception, advice: Mapping[str, str] = _ADVICE) -> Outcome:
    """Report a snapshot that is refused. The advice must be such as a service can follow, which takes no flags."""
    reason = error.reason if isinstance(error, SnapshotError) else None
    message = message_of(error)
    if isinstance(error, RefusalWithAdviceError):
        message = f"{error.cause}; {advice[error.reason]}"
    return Outcome(shown(url), "held" if reason == "reverted" else "failed", message=message)
