"""Syncing one source."""

from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass

from refsync.core.config import Source
from refsync.core.domain.errors import DocumentError, OtherContentError, SourceError
from refsync.core.domain.model import Version
from refsync.core.domain.report import Outcome, OutcomeState
from refsync.formats.sniffing import Syntax, suffix_of
from refsync.mirror.bookkeeping import ledger
from refsync.mirror.bookkeeping.ledger import Offer
from refsync.mirror.writing import imports
from refsync.mirror.writing.versions import Staged
from refsync.syncing.deciding.admission import Admission, Ranking, changes_of
from refsync.syncing.deciding.decision import Consent
from refsync.syncing.deciding.wording import outcome_of, warnings_of
from refsync.syncing.fetching.download import Download, Validators
from refsync.syncing.fetching.links import Link, file_name, shown
from refsync.syncing.fetching.walk import PACKAGE_SUFFIX, Walk
from refsync.syncing.sources.documents import Documents, Entry, document_key
from refsync.syncing.sources.state import Run

_FAULTS = (SourceError, DocumentError, OSError)


@dataclass(frozen=True)
class _Candidate:
    """A document's version of a scheme."""

    entry: Entry
    offer: Offer

    @property
    def files(self) -> list[str]:
        return self.entry.document.outline.files.get(self.offer.scheme, [self.entry.location])


class SourceSync:
    def __init__(self, run: Run, source: Source, ranking: Ranking, consent: Consent) -> None:
        self._run = run
        self._writer = run.writer
        self._source = source
        self._admission = Admission(run.writer, run.config.limits, consent, ranking)
        self._outcomes: list[Outcome] = []
        self._activity = source.label
        self._has_news = False

    def __call__(self) -> list[Outcome]:
        location = self._source.shown
        try:
            self._walk = Walk(self._source, self._run.config, self._validators, self._advance, self._run.warnings)
            self._documents = Documents(self._run, self._source, self._walk, self._advance)
            with closing(self._walk):
                self._sync()
            if not self._source.drop and all(outcome.state == "skipped" for outcome in self._outcomes):
                raise SourceError("it holds no reference data")
        except SourceError as error:
            self._outcomes.append(Outcome(location, "failed", message=str(error)))
        ledger.record_sync(self._writer, self._source.label, location, self._outcomes, has_news=self._has_news)
        return self._outcomes

    def _sync(self) -> None:
        entries: list[Entry] = []
        packages = []
        for found in self._walk:
            if found.link.is_hub:
                from refsync.syncing.sources.packages import follow_hub

                self._outcomes.append(follow_hub(self._run, self._admission, self._walk, found.link.url))
                self._has_news = True
                return
            if found.link.from_hub and self._run.config.snapshot.trusted_keys:
                raise SourceError("this mirror trusts keys, but the hub is too old to serve a signed snapshot")
            if found.download and self._is_package(found.link, found.download):
                packages.append(found.link.url)
                continue
            try:
                entries.append(self._documents.take(found))
            except _FAULTS as error:
                self._fail(found.link, error, entries)
            self._activity = self._source.label
        for rivals in self._candidates(entries):
            self._decide(rivals)
        self._has_news = bool(entries)
        if packages:
            from refsync.syncing.sources.packages import import_packages

            before = imports.last_imported(self._writer)
            self._outcomes += import_packages(self._run, self._admission, self._walk, packages)
            self._has_news |= imports.last_imported(self._writer) != before

    def _is_package(self, link: Link, download: Download) -> bool:
        if self._source.drop or suffix_of(file_name(link.url)) == PACKAGE_SUFFIX:
            return True
        if download.syntax() is not Syntax.ZIP:
            return False
        # The signature library loads only when there is a zip to look at.
        from refsync.formats.cimx.package import has_manifest

        return has_manifest(download.body)

    def _validators(self, url: str) -> Validators | None:
        self._activity = file_name(url) or self._source.label
        document = ledger.document(self._writer, document_key(self._source, url))
        return Validators(document.etag, document.last_modified) if document and document.sha256 else None

    def _advance(self, done: int, total: int | None) -> None:
        if self._run.progress:
            self._run.progress(self._activity, done, total)

    def _note(self, link: Link, state: OutcomeState, scheme: str | None, message: str | None = None) -> None:
        self._outcomes.append(Outcome(shown(link.url), state, scheme, message))

    def _has_failed(self, scheme: str | None = None) -> bool:
        return any(o.state == "failed" and scheme in (None, o.scheme) for o in self._outcomes)

    def _fail(self, link: Link, error: Exception, read: list[Entry]) -> None:
        before = ledger.document(self._writer, document_key(self._source, link.url))
        stem = link.url.rpartition(".")[0]
        # A folder may hold other files, and one scheme in several syntaxes of which one is enough.
        # But a file that has given a scheme before has broken.
        is_other = isinstance(error, OtherContentError) or suffix_of(file_name(link.url)) in (".json", ".html")
        is_spare = any(entry.link.url.rpartition(".")[0] == stem and entry.link != link for entry in read)
        schemes: list[str | None] = [offer.scheme for offer in before.offers] if before else []
        skipped = link.incidental and (is_spare or is_other) and not schemes
        for scheme in schemes or [None]:
            self._note(link, "skipped" if skipped else "failed", scheme, str(error))

    def _candidates(self, entries: list[Entry]) -> list[list[_Candidate]]:
        """Each scheme's rival versions. One that spans documents stands in for its parts."""
        spans = self._documents.spans(entries)
        parts = {name: scheme for s in spans for scheme, names in s.document.outline.files.items() for name in names}
        by_scheme: defaultdict[str, list[_Candidate]] = defaultdict(list)
        for entry in (*spans, *entries):
            document, is_part = entry.document, not entry.parts and entry.location in parts
            if document.outline.cause and not is_part:
                self._fail(entry.link, OtherContentError(document.outline.cause), entries)
                if self._outcomes[-1].state == "failed":
                    continue
            if document != entry.before:
                ledger.remember(self._writer, document)
            for offer in () if is_part else document.offers:
                by_scheme[offer.scheme].append(_Candidate(entry, offer))
        if not self._has_failed():
            ledger.forget_others(self._writer, self._source.label, [e.document.key for e in (*spans, *entries)])
            ledger.set_hub_position(self._writer, self._source.label, None)
        return list(by_scheme.values())

    def _decide(self, rivals: list[_Candidate]) -> None:
        # Of equal dates max keeps the first, which is the better syntax.
        best = max(rivals, key=lambda candidate: candidate.offer.issued)
        scheme, link = best.offer.scheme, best.entry.link
        for other in rivals:
            if other.offer.fingerprint != best.offer.fingerprint:
                self._run.warnings.append(
                    f"{other.entry.location} and {best.entry.location} differ on {scheme}; "
                    "the latter is the later issue, or comes first, and wins"
                )
            if other is not best:
                self._note(other.entry.link, "unchanged", scheme)
        earlier = ledger.span(self._writer, self._source.label, scheme)
        if self._has_failed(scheme):
            self._note(link, "skipped", scheme, "another document of this scheme failed, and may be the later")
        elif (earlier or len(best.files) > 1) and self._has_failed():
            self._note(link, "skipped", scheme, "the scheme spans several files, and one that failed may be among them")
        else:
            try:
                self._adopt(best, tuple(name for name in earlier if name not in best.files))
            except _FAULTS as error:
                self._note(link, "failed", scheme, str(error))

    def _adopt(self, candidate: _Candidate, missing: tuple[str, ...]) -> None:
        entry, offer = candidate.entry, candidate.offer

        def stage() -> Staged:
            return next(s for s in self._documents.reading(entry).schemes if s.identity.iri == offer.scheme)

        known = Version(offer.scheme, "", offer.fingerprint, entry.document.outline.origin)
        decision = self._admission.admit(stage().version if entry.reading else known, stage, offer.issued, missing)
        outcome = outcome_of(decision, entry.location)
        self._outcomes.append(outcome)
        if outcome.state in ("changed", "unchanged"):
            ledger.set_span(self._writer, self._source.label, offer.scheme, candidate.files)
        self._run.changes += changes_of(decision)
        self._run.warnings += warnings_of(decision, entry.location)
