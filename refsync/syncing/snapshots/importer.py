"""Verifying a package and applying it, whole or not at all."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from refsync.core.config import Config
from refsync.core.domain.errors import NoMirrorError, SnapshotError
from refsync.core.domain.model import SchemeChange
from refsync.core.domain.report import SyncReport
from refsync.core.domain.text import counted, some
from refsync.core.system.files import StrPath, open_input
from refsync.formats.cimx.catalog import Dataset
from refsync.formats.cimx.package import Package, SnapshotInfo
from refsync.mirror.bookkeeping import ledger
from refsync.mirror.bookkeeping.ledger import Offer
from refsync.mirror.reading.content import retired_digest
from refsync.mirror.storage.store import ReadOnlyStore
from refsync.mirror.writing import imports, versions
from refsync.mirror.writing.imports import Alias, Delivery
from refsync.mirror.writing.writer import writing
from refsync.query.resolving.authority import overruled_aliases, overruled_warnings
from refsync.query.view.revision import view_while_writing
from refsync.syncing.deciding.admission import Admission, changes_of
from refsync.syncing.deciding.decision import Consent, Decision
from refsync.syncing.deciding.wording import cause, warnings_of
from refsync.syncing.snapshots.datasets import add_retired, check_base, stage_dataset, stage_foreign, version_of
from refsync.syncing.snapshots.order import check_order, earlier_deliveries


def verify_snapshot(
    path: StrPath,
    config: Config | None = None,
    *,
    keys: Iterable[StrPath] | StrPath = (),
    allow_unsigned: bool = False,
    allow_older: bool = False,
) -> SnapshotInfo:
    """Check a package's signature, files and dates, and change nothing. Raises `SnapshotError` to refuse it.

    `keys` are public key files, trusted besides the configured ones.
    """
    config = config or Config.load()
    with open_input(path) as stream:
        package = Package(stream, config)
        info = package.verify(keys, allow_unsigned=allow_unsigned)
    with suppress(NoMirrorError), ReadOnlyStore(config.db) as store:
        if not allow_older:
            check_order(store, package)
    return info


def import_snapshot(
    path: StrPath,
    config: Config | None = None,
    *,
    keys: Iterable[StrPath] | StrPath = (),
    allow_unsigned: bool = False,
    allow_older: bool = False,
) -> SyncReport:
    """Verify a package, then apply it in one revision. A `SnapshotError` leaves the mirror untouched."""
    config = config or Config.load()
    with open_input(path) as stream:
        package = Package(stream, config)
        info = package.verify(keys, allow_unsigned=allow_unsigned)
        if not config.db.exists():
            for dataset in package.catalog.datasets:
                check_base(dataset, None)
        with writing(config.db, "import", config.lock_wait) as writer:
            if not allow_older:
                check_order(writer, package)
            changes = PackageImport(package, Admission(writer, config.limits, Consent(reverted=True)), config).apply()
            writer.note = Path(path).name + (f", signed by {info.signed_by}" if info.signed_by else ", unsigned")
            return SyncReport(writer.revision(), writer.changed, tuple(changes), (), tuple(package.warnings))


class PackageImport:
    """Applies a verified package. The caller undoes all of it if that raises."""

    def __init__(self, package: Package, admission: Admission, config: Config) -> None:
        self._package = package
        self._catalog = package.catalog
        self._config = config
        self._writer = admission.writer
        self._source = admission.ranking.source
        self._admission = replace(
            admission,
            # An operator has accepted the removals at the hub.
            consent=replace(admission.consent, removals=True),
            by_package=True,
            settled=frozenset(dataset.iri for dataset in self._catalog.datasets if dataset.fingerprint),
            valid_until=self._catalog.valid_until,
            is_repeat=imports.was_imported(self._writer, package.digest),
        )
        self._changes: list[SchemeChange] = []

    def apply(self) -> list[SchemeChange]:
        writes = self._writer.writes
        if self._catalog.revision is None:
            self._apply_foreign()
        else:
            self._apply_own()
        imports.note_import(self._writer, self._package.digest, self._package.signer, self._catalog.issued)
        if self._catalog.revision is not None and (self._writer.writes > writes or not self._source):
            self._package.warnings += self._differences()
        return self._changes

    def _note(self, decision: Decision) -> None:
        if decision.verdict in ("held", "refused"):
            raise SnapshotError("reverted" if decision.verdict == "held" else "local-table", cause(decision))
        self._changes += changes_of(decision)
        self._package.warnings += warnings_of(decision, "the package")
        offered = decision.case.offered
        if decision.verdict == "apply" and not self._source:
            by_source = ledger.offers(self._writer, offered.iri, by_package=False)
            self._package.warnings += [
                f"the source {source.label} has another version of {offered.iri}, which its next sync brings back"
                for source in self._config.sources
                if any(offer.fingerprint != offered.fingerprint for offer in by_source.get(source.label, ()))
            ][:1]

    def _offer(self, offers: list[Offer], *, is_whole: bool) -> None:
        if self._source:
            ledger.remember_package(self._writer, self._source, offers, is_whole=is_whole)

    def _apply_foreign(self) -> None:
        chosen = {s.identity.iri: s for s in stage_foreign(self._writer, self._package, self._config.limits)}
        if not chosen:
            raise SnapshotError("damaged", "the package holds no reference data")
        self._offer([Offer(iri, staged.fingerprint) for iri, staged in chosen.items()], is_whole=False)
        for staged in chosen.values():
            self._note(self._admission.admit(staged.version, partial(chosen.__getitem__, staged.identity.iri)))

    def _apply_own(self) -> None:
        catalog = self._catalog
        writer = self._writer
        earlier = earlier_deliveries(writer, catalog, self._source)
        known = imports.deliveries(writer)
        offers = [
            Offer(dataset.iri, dataset.fingerprint or "") for dataset in catalog.datasets if not dataset.withdrawn
        ]
        self._offer(offers, is_whole=catalog.scope == "all")
        for dataset in catalog.datasets:
            stage = partial(stage_dataset, writer, self._package, dataset, self._config.limits)
            decision = self._admission.admit(version_of(dataset), stage)
            self._note(decision)
            if dataset.withdrawn and self._source:
                ledger.retract(writer, self._source, dataset.iri)
            if decision.verdict != "overruled":
                self._deliver(dataset, known.get(dataset.iri))
        self._replace_aliases({delivery.signer for delivery in earlier})
        last = max((delivery.revision or 0 for delivery in earlier), default=0)
        if catalog.scope is None and last and (catalog.since or 0) > last:
            self._package.warnings.append(
                f"the hub's revisions {last + 1} to {catalog.since} were never imported, so concepts that came and "
                "went in them are missing; a full package brings them"
            )

    def _deliver(self, dataset: Dataset, before: Delivery | None) -> None:
        """Add a scheme's retired concepts, and make sure that they are now all of the hub's."""
        scheme = versions.current(self._writer, dataset.iri)
        assert scheme, "it was applied, or was there already"
        add_retired(self._writer, self._package, dataset, scheme.id, self._config.limits)
        theirs = dataset.all_retired
        ours = retired_digest(self._writer, scheme.id, self._writer.revision())
        if theirs and ours != theirs:
            had = before.retired_fingerprint if before else None
            has_gap = ours.concepts < theirs.concepts or had not in (None, dataset.base_retired, theirs.fingerprint)
            if self._catalog.since and has_gap:
                raise SnapshotError(
                    "wrong-base",
                    f"{dataset.name} has retired concepts that came in a package which this mirror has not had; "
                    "import the packages in between, or a full one",
                )
            self._package.warnings.append(
                f"unlike the hub, this mirror has {counted(ours.concepts - theirs.concepts, 'retired concept')} "
                f"of its own in {dataset.name}"
            )
        signer = self._package.signer
        dates = [before.signed_issue if before else None]
        dates += [self._catalog.issued] if signer else []
        delivery = Delivery(
            dataset.iri,
            self._source,
            dataset.fingerprint or "",
            theirs.fingerprint if theirs else None,
            signer or "",
            max(filter(None, dates), default=None),
            self._catalog.revision,
        )
        imports.note_delivery(self._writer, delivery)

    def _replace_aliases(self, earlier_signers: set[str]) -> None:
        """Make the package's aliases the mirror's. A delta keeps those of other hubs."""
        signer = self._package.signer or ""
        aliases = {Alias(reference, target, signer) for reference, target in self._catalog.aliases}
        if self._catalog.since:
            # Another hub is a key that has brought none of this package's schemes.
            same_hub = {signer, *earlier_signers}
            brought = {alias.reference for alias in aliases}
            held = imports.aliases(self._writer)
            aliases |= {alias for alias in held if alias.signer not in same_hub and alias.reference not in brought}
        imports.set_aliases(self._writer, aliases)

    def _differences(self) -> list[str]:
        """In what else the mirror is now unlike the hub, and what upstream overrules."""
        view = view_while_writing(self._writer, self._config)
        found = overruled_warnings(view, [change.iri for change in self._changes])
        found += [alias.message for alias in overruled_aliases(view)]
        extra = [scheme for scheme in view.schemes.values() if scheme.iri not in self._admission.settled]
        if extra and self._catalog.scope != "some":
            names = some((scheme.name + " (withdrawn)" * scheme.withdrawn for scheme in extra), 10)
            found.append(f"this mirror also has {names}, which the package lacks")
        aliases = sorted(set(view.written_aliases) - set(self._catalog.aliases))
        if aliases:
            found.append(f"unlike the hub, this mirror has its own alias for {some(alias for alias, _ in aliases)}")
        return found
