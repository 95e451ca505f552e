"""Verifying a snapshot and applying it, whole or not at all."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from refsync.core.config import Config
from refsync.core.domain.errors import NoMirrorError, SnapshotError
from refsync.core.domain.identifiers import plain_iri
from refsync.core.domain.model import Arrival, SchemeChange, Version
from refsync.core.domain.report import SyncReport
from refsync.core.domain.text import counted, printable, some
from refsync.core.domain.warnings import collecting_warnings, warn
from refsync.core.system.files import StrPath, open_input
from refsync.formats.cimx.catalog import Dataset
from refsync.formats.cimx.snapshot import Snapshot, SnapshotInfo
from refsync.formats.cimx.trust import advised
from refsync.mirror.bookkeeping import ledger
from refsync.mirror.bookkeeping.arrivals import Shrinkage, note_arrival
from refsync.mirror.bookkeeping.deliveries import Delivery, forget_delivery, note_delivery
from refsync.mirror.bookkeeping.ledger import Offer
from refsync.mirror.reading.content import retired_digest
from refsync.mirror.records.hashing import NO_CONTENT
from refsync.mirror.storage.store import ReadOnlyStore, Store
from refsync.mirror.writing import imports, versions
from refsync.mirror.writing.aliases import Alias, held_aliases, record_aliases_in_passing, set_aliases
from refsync.mirror.writing.writer import writing
from refsync.query.resolving.answers import leads_into
from refsync.query.resolving.authority import overruled_aliases, overruled_warnings
from refsync.query.view.diff import newest_dangers
from refsync.query.view.revision import view_while_writing
from refsync.query.view.senders import incomplete_hub_warning, is_large_loss, loss_in_words, new_losses
from refsync.syncing.deciding.admission import Admission, SnapshotTerms, changes_of
from refsync.syncing.deciding.decision import Consent, Decision, concepts_before
from refsync.syncing.deciding.wording import ADVICE_IF_REVERTED, cause, reverted_cause, warnings_of
from refsync.syncing.snapshots.authors import take_authors
from refsync.syncing.snapshots.datasets import (
    WrongBaseError,
    add_retired,
    check_base,
    stage_dataset,
    stage_foreign,
    version_of,
)
from refsync.syncing.snapshots.following import FULL_SNAPSHOT, Hub
from refsync.syncing.snapshots.order import check_order, earlier_deliveries


def verify_snapshot(
    path: StrPath,
    config: Config | None = None,
    *,
    keys: Iterable[StrPath] | StrPath = (),
    allow_unsigned: bool = False,
    allow_older: bool = False,
) -> SnapshotInfo:
    """Check a snapshot's signature, files and dates, and change nothing.

    Args:
        path: The snapshot's file.
        config: The settings. The default is what `Config.load` finds.
        keys: The files of public keys to trust, besides the configured ones.
        allow_unsigned: Whether to accept a snapshot without a signature.
        allow_older: Whether to accept a snapshot that is older than one which the mirror has had.

    Returns:
        A description of the snapshot. It warns first of each scheme that the snapshot would empty or shrink much.

    Raises:
        SnapshotError: The snapshot is refused. Its `reason` says why.
        UsageError: The snapshot or a key cannot be opened.
    """
    config = config or Config.load()
    with open_input(path) as stream:
        snapshot = Snapshot(stream, config)
        info = snapshot.verify(keys, allow_unsigned=allow_unsigned)
    with suppress(NoMirrorError), ReadOnlyStore(config.db) as store:
        if not allow_older:
            check_order(store, snapshot)
        info = replace(info, warnings=(*_foreseen_losses(store, snapshot, config), *info.warnings))
    return info


def _foreseen_losses(store: Store, snapshot: Snapshot, config: Config) -> Iterator[str]:
    """Word the large losses that the manifest alone shows. It does not show concepts that others have replaced."""
    datasets = snapshot.catalog.datasets
    concepts_left = {dataset.iri: 0 if dataset.withdrawn else dataset.concepts for dataset in datasets}
    concepts_left |= dict.fromkeys(Hub(store, snapshot).lost(), 0)
    by_plain_iri = {plain_iri(dataset.iri): dataset.concepts for dataset in datasets if not dataset.withdrawn}
    for iri, left_there in concepts_left.items():
        here = versions.current(store, iri)
        # A scheme that has moved keeps its concepts under another spelling.
        left = left_there or by_plain_iri.get(plain_iri(iri), left_there)
        if here is None or left is None:
            continue
        retired = here.concepts - left
        if is_large_loss(retired, here.concepts, config.limits):
            yield f"the snapshot would retire {loss_in_words(here.version.name, retired, here.concepts)}"


def import_snapshot(
    path: StrPath,
    config: Config | None = None,
    *,
    keys: Iterable[StrPath] | StrPath = (),
    allow_unsigned: bool = False,
    allow_older: bool = False,
) -> SyncReport:
    """Verify a snapshot, and apply it in one revision. A mirror that does not exist is made.

    The arguments are those of `verify_snapshot`.

    Returns:
        The revision, and what the snapshot did to each scheme.

    Raises:
        SnapshotError: The snapshot is refused, and the mirror is as it was. Its `reason` says why.
        UsageError: The snapshot or a key cannot be opened.
        MirrorError: The mirror is locked, or cannot be written.
    """
    config = config or Config.load()
    with open_input(path) as stream:
        snapshot = Snapshot(stream, config)
        snapshot.verify(keys, allow_unsigned=allow_unsigned)
        if not config.db.exists():
            _require_no_base(snapshot)
        with writing(config.db, "import", config.lock_wait) as writer, collecting_warnings() as warnings:
            writer.made_by(None)
            if not allow_older:
                check_order(writer, snapshot)
            admission = Admission(writer, config.limits, Consent(reverted=True))
            job = SnapshotImport(snapshot, Path(path).name, admission, config)
            changes = job.apply()
            record_aliases_in_passing(writer, config)
            writer.note = str(job.arrival)
            losses = []
            if writer.changed:
                losses = new_losses(writer, config.limits)
                warn(*newest_dangers(view_while_writing(writer, config)))
            return SyncReport(writer.revision(), writer.changed, tuple(changes), (), (*losses, *warnings))


def _require_no_base(snapshot: Snapshot) -> None:
    try:
        for dataset in snapshot.catalog.datasets:
            check_base(dataset, None)
    except WrongBaseError as error:
        raise SnapshotError("wrong-base", f"{error}; {FULL_SNAPSHOT}") from None


class SnapshotImport:
    """The import of one verified snapshot. If it raises, the caller undoes all of it.

    `name` is that of its file. `is_live` says that the snapshot has just been fetched from the hub.
    """

    def __init__(
        self, snapshot: Snapshot, name: str, admission: Admission, config: Config, *, is_live: bool = False
    ) -> None:
        self._snapshot = snapshot
        self._catalog = snapshot.catalog
        self._config = config
        self._writer = admission.writer
        self._source = admission.ranking.source
        issued = self._catalog.issued or ""
        last_issued = imports.newest_issued(self._writer) or ""
        self._hub = Hub(self._writer, snapshot, self._source, is_live=is_live)
        self.arrival = Arrival(printable(name), snapshot.info.signed_by, self._catalog.revision, self._catalog.issued)
        self._terms = SnapshotTerms(
            settled=frozenset(dataset.iri for dataset in self._catalog.datasets if dataset.fingerprint),
            valid_until=self._catalog.valid_until,
            freshness={dataset.iri: dataset.freshness for dataset in self._catalog.datasets if dataset.freshness},
            is_repeat=imports.was_imported(self._writer, snapshot.digest),
            is_last_word=is_live or issued > last_issued,
        )
        # An operator has accepted the removals at the hub.
        self._admission = replace(admission, consent=replace(admission.consent, removals=True), snapshot=self._terms)
        self._changes: list[SchemeChange] = []

    def apply(self) -> list[SchemeChange]:
        """Apply the snapshot, and return what it did to each scheme."""
        warn(*self._snapshot.info.warnings)
        writer = self._writer
        writes = writer.writes
        mark = imports.last_member(writer)
        # The advice is about the mirror as it is before the import.
        advice = self._hub.advice_for_delta() if self._catalog.since else FULL_SNAPSHOT
        try:
            if self._catalog.revision is None:
                self._apply_foreign()
            else:
                self._apply_own()
        except WrongBaseError as error:
            raise SnapshotError("wrong-base", f"{error}; {advice}") from None
        imports.note_import(writer, self._snapshot.digest, self._snapshot.signer, self._catalog.issued)
        if self._catalog.authors:
            with self._snapshot.read(self._catalog.authors) as stream:
                take_authors(writer, stream)
        if writer.writes > writes:
            shrunk = [Shrinkage(it.iri, it.retired, concepts_before(it)) for it in self._changes if it.retired]
            note_arrival(writer, self.arrival, imports.concepts_since(writer, mark), shrunk)
        if self._catalog.revision is not None and (writer.writes > writes or not self._source):
            warn(*self._differences())
        return self._changes

    def _note(self, decision: Decision) -> None:
        """Add a decision to the report. One scheme that cannot be applied refuses the whole snapshot."""
        if decision.verdict == "held":
            raise advised("reverted", reverted_cause(decision), ADVICE_IF_REVERTED)
        if decision.verdict == "refused":
            raise SnapshotError("local-table", cause(decision))
        self._changes += changes_of(decision)
        warn(*warnings_of(decision, "the snapshot"))
        if decision.verdict == "apply" and not self._source:
            self._warn_of_next_sync(decision.case.offered)

    def _warn_of_next_sync(self, offered: Version) -> None:
        by_source = ledger.offers(self._writer, offered.iri, by_snapshot=False)
        for source in self._config.sources:
            if any(offer.fingerprint != offered.fingerprint for offer in by_source.get(source.label, ())):
                warn(f"the source {source.label} has another version of {offered.iri}, which its next sync brings back")
                return

    def _offer(self, offers: list[Offer], *, is_whole: bool) -> None:
        """Note in the ledger which schemes the source offers. A snapshot that is imported by hand has no source."""
        if self._source:
            ledger.remember_snapshot(self._writer, self._source, offers, is_whole=is_whole)

    def _apply_foreign(self) -> None:
        """Apply a snapshot that another program made."""
        chosen = {s.identity.iri: s for s in stage_foreign(self._writer, self._snapshot, self._config.limits)}
        if not chosen:
            raise SnapshotError("damaged", "the snapshot holds no reference data")
        self._offer([Offer(iri, staged.fingerprint) for iri, staged in chosen.items()], is_whole=False)
        for staged in chosen.values():
            self._note(self._admission.admit(staged.version, partial(chosen.__getitem__, staged.identity.iri)))

    def _apply_own(self) -> None:
        """Apply a snapshot that refsync made, so that this mirror answers as the hub does."""
        catalog = self._catalog
        writer = self._writer
        earlier = earlier_deliveries(writer, catalog, self._source)
        lost = self._hub.lost()
        offers = [Offer(it.iri, it.fingerprint or "") for it in catalog.datasets if not it.withdrawn]
        self._offer([*self._offers_of_other_hubs(), *offers], is_whole=catalog.scope == "all")
        for dataset in catalog.datasets:
            stage = partial(stage_dataset, writer, self._snapshot, dataset, self._config.limits)
            decision = self._admission.admit(version_of(dataset), stage)
            self._note(decision)
            if decision.verdict == "apply" and dataset.iri in self._hub.of_others:
                warn(f"{dataset.name} came from another hub before, and this snapshot has replaced it")
            if dataset.withdrawn and self._source:
                ledger.retract(writer, self._source, dataset.iri)
            if decision.verdict != "overruled":
                self._deliver(dataset, self._hub.known.get(dataset.iri))
        if self._changes and (undone := self._hub.forgotten_revision()):
            warn(
                f"the snapshot does not follow on the hub's revision {undone}, which this mirror has had, as after a "
                "restore. It may take back changes"
            )
        for iri in lost:
            self._retire(iri)
        self._settle_lacking()
        self._replace_aliases()
        last = max((delivery.revision or 0 for delivery in earlier), default=0)
        if catalog.scope is None and last and (catalog.since or 0) > last:
            warn(
                f"the hub's revisions {last + 1} to {catalog.since} were never imported, so concepts that came and "
                "went in them are missing; a full snapshot brings them"
            )

    def _offers_of_other_hubs(self) -> Iterator[Offer]:
        """Yield what other hubs offer through the same drop folder. Each hub speaks only for its own schemes."""
        for delivery in self._hub.of_others.values():
            if delivery.source == self._source and delivery.fingerprint != NO_CONTENT:
                yield Offer(delivery.scheme, delivery.fingerprint)

    def _retire(self, iri: str) -> None:
        """Withdraw a scheme that the hub no longer knows. Its concepts go on resolving."""
        scheme = versions.current(self._writer, iri)
        assert scheme, "a snapshot has brought it"
        version = Version(iri, scheme.version.name, NO_CONTENT, scheme.version.origin, withdrawn=True)
        decision = self._admission.admit(version, partial(versions.withdrawal, self._writer, version))
        if decision.verdict == "apply":
            self._note(decision)
            warn(f"the hub no longer knows {version.name} at all, as after a rebuild or a restore")

    def _settle_lacking(self) -> None:
        """Note what has become of the schemes that the hub sent before, and that this snapshot lacks."""
        catalog = self._catalog
        kept = []
        for iri in self._hub.lacks:
            delivery = self._hub.sent[iri]
            if catalog.scope == "all":
                forget_delivery(self._writer, iri)
            elif catalog.is_incomplete or (catalog.hub and delivery.hub not in (None, catalog.hub)):
                # The hub stays answerable for the scheme, so that its first complete snapshot can retire it.
                inherited = replace(
                    delivery, hub=catalog.hub, earlier_hubs=self._hub.earlier_hubs, issued=catalog.issued, revision=None
                )
                note_delivery(self._writer, inherited)
                scheme = versions.current(self._writer, iri)
                if scheme and not scheme.version.withdrawn:
                    kept.append(scheme.version.name)
        if catalog.is_incomplete:
            warn(incomplete_hub_warning(sorted(kept)))

    def _deliver(self, dataset: Dataset, before: Delivery | None) -> None:
        """Add a scheme's retired concepts, and note that the scheme came in this snapshot."""
        scheme = versions.current(self._writer, dataset.iri)
        assert scheme, "it was applied, or was there already"
        add_retired(self._writer, self._snapshot, dataset, scheme.id, self._config.limits)
        self._compare_retired(dataset, scheme.id, before)
        catalog = self._catalog
        signer = self._snapshot.signer
        signed_issues = [before.signed_issue] if before else []
        if signer:
            signed_issues.append(catalog.issued)
        delivery = Delivery(
            scheme=dataset.iri,
            source=self._source,
            fingerprint=dataset.fingerprint or "",
            retired_fingerprint=dataset.all_retired.fingerprint if dataset.all_retired else None,
            signer=signer or "",
            signed_issue=max(filter(None, signed_issues), default=None),
            revision=catalog.revision,
            hub=catalog.hub,
            issued=catalog.issued,
            earlier_hubs=self._hub.earlier_hubs,
            hub_is_incomplete=catalog.is_incomplete or bool(catalog.is_partial and before and before.hub_is_incomplete),
            is_partial=catalog.is_partial,
        )
        note_delivery(self._writer, delivery)

    def _compare_retired(self, dataset: Dataset, scheme_id: int, before: Delivery | None) -> None:
        """Make sure that a scheme now has all the retired concepts that it has at the hub. It may have more."""
        theirs = dataset.all_retired
        ours = retired_digest(self._writer, scheme_id, self._writer.revision())
        if not theirs or ours == theirs:
            return
        had = before.retired_fingerprint if before else None
        follows_on = dataset.base_retired == NO_CONTENT or had in (None, dataset.base_retired, theirs.fingerprint)
        if self._catalog.since and (ours.concepts < theirs.concepts or not follows_on):
            raise WrongBaseError(
                f"{dataset.name} has retired concepts that came in a snapshot which this mirror has not had"
            )
        if not self._catalog.since:
            extra = counted(ours.concepts - theirs.concepts, "retired concept")
            warn(f"unlike the hub, this mirror has {extra} of its own in {dataset.name}")

    def _replace_aliases(self) -> None:
        """Put the snapshot's aliases in the place of those that its hub sent before for the same schemes."""
        catalog = self._catalog
        signer = self._snapshot.signer or ""
        brought = {Alias(reference, target, catalog.hub or signer) for reference, target in catalog.aliases}
        references = {alias.reference for alias in brought}
        of_other_hubs = {delivery.hub or delivery.signer for delivery in self._hub.of_others.values()}
        of_other_hubs -= {catalog.hub or signer, *(it.hub or it.signer for it in self._hub.sent.values())}
        view = view_while_writing(self._writer, self._config)
        numbers = {number for number, scheme in view.schemes.items() if scheme.iri in self._terms.settled}

        def stays(alias: Alias) -> bool:
            is_elsewhere = catalog.is_partial and not leads_into(view, alias.target, numbers)
            return alias.reference not in references and (alias.origin in of_other_hubs or is_elsewhere)

        set_aliases(self._writer, brought | set(filter(stays, held_aliases(self._writer))))

    def _differences(self) -> list[str]:
        """Word in what else the mirror is now unlike the hub, and what upstream overrules."""
        view = view_while_writing(self._writer, self._config)
        found = overruled_warnings(view, [change.iri for change in self._changes])
        found += [alias.message for alias in overruled_aliases(view)]
        # Retired concepts are no difference in what is current, so only a full snapshot tells of them.
        is_full = not self._catalog.since
        with_concepts = (it for n, it in view.schemes.items() if not it.withdrawn or (is_full and not view.is_gone(n)))
        extra = [it for it in with_concepts if it.iri not in self._terms.settled and it.iri not in self._hub.of_others]
        if extra and self._catalog.scope != "some":
            names = [f"{scheme.name} (withdrawn)" if scheme.withdrawn else scheme.name for scheme in extra]
            found.append(f"this mirror also has {some(names, 10)}, which the snapshot lacks")
        aliases = sorted(self._config.aliases.items() - set(self._catalog.aliases))
        if aliases:
            found.append(f"unlike the hub, this mirror has its own alias for {some(alias for alias, _ in aliases)}")
        return found
