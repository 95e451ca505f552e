"""Syncing one source."""

from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass

from refsync.core.config.settings import DEFAULT_SOURCES, Source
from refsync.core.domain.errors import CompanionFileError, DocumentError, OtherContentError, PointerError, SourceError
from refsync.core.domain.model import Version
from refsync.core.domain.report import Outcome, OutcomeState
from refsync.core.domain.warnings import warn
from refsync.core.system.disk import message_of
from refsync.formats.sniffing import Syntax, stem_of, suffix_of
from refsync.mirror.bookkeeping import ledger
from refsync.mirror.bookkeeping.ledger import Offer
from refsync.mirror.writing import imports
from refsync.mirror.writing.versions import Staged
from refsync.syncing.deciding.admission import Admission, Ranking, changes_of
from refsync.syncing.deciding.decision import Consent
from refsync.syncing.deciding.wording import outcome_of, warnings_of
from refsync.syncing.fetching.download import Download, Validators
from refsync.syncing.fetching.links import Link, file_name, shown
from refsync.syncing.fetching.walk import SNAPSHOT_SUFFIX, Found, Walk
from refsync.syncing.sources.documents import Documents, SourceItem, SyncRun, document_key
from refsync.syncing.staging.failures import Failure, hold_up, names_in, names_of
from refsync.syncing.staging.spans import latest_first

_FAULTS = (SourceError, DocumentError, OSError)


@dataclass(frozen=True)
class _Candidate:
    """A document's version of a scheme."""

    item: SourceItem
    offer: Offer

    @property
    def files(self) -> list[str]:
        """The files that the version is made of."""
        return self.item.document.outline.files.get(self.offer.scheme, [self.item.location])


class SourceSync:
    """The sync of one source, within a run."""

    def __init__(self, run: SyncRun, source: Source, ranking: Ranking, consent: Consent) -> None:
        self._run = run
        self._writer = run.writer
        self._source = source
        self._admission = Admission(run.writer, run.config.limits, consent, ranking)
        self._outcomes: list[Outcome] = []
        self._activity = source.label
        self._has_news = False
        self._is_only_a_companion = False
        self._failures: list[Failure] = []
        self._elsewhere: dict[Link, str] = {}
        """The listed schemes that the source does not hold itself, each with the message for that."""
        self._offered: set[str] = set()
        self._failed: set[str | None] = set()

    def sync(self) -> None:
        """Sync the source. A failure is noted for `finish`, and not raised."""
        try:
            self._walk = Walk(self._source, self._run.config, self._validators, self._advance, self._run.busy_hosts)
            self._documents = Documents(self._run, self._source, self._walk, self._advance)
            with closing(self._walk):
                self._take_all()
            may_be_empty = self._source.drop or self._is_only_a_companion
            if not (may_be_empty or self._elsewhere) and all(outcome.state == "skipped" for outcome in self._outcomes):
                raise SourceError("it holds no reference data")
        except SourceError as error:
            self._outcomes.append(Outcome(self._source.shown, "failed", message=str(error)))

    def finish(self) -> list[Outcome]:
        """Record and return what became of each document. Call it when all sources of the run have been synced."""
        for link, message in self._elsewhere.items():
            provider = self._provider_of(link)
            if provider:
                self._note(link, "skipped", None, f"it is not read, and {link.listed_as} comes from {provider}")
            else:
                self._note(link, "failed", None, message)
        source = self._source
        ledger.record_sync(self._writer, source.label, source.shown, self._outcomes, has_news=self._has_news)
        return self._outcomes

    def _why_not_followed(self, link: Link) -> str:
        message = f"the scheme {link.listed_as} was not synced, since it lies outside the source. "
        message += self._walk.how_to_follow(link)
        if self._run.config.sources == DEFAULT_SOURCES:
            message += ". You use the default sources, so first copy those from the manual's page on configuration"
        return message

    def _provider_of(self, link: Link) -> str | None:
        """Return a source that has a link's address, or that offers a scheme of its name."""
        others = () if self._walk.allows(link.url) else self._run.config.sources
        for source in others:
            if link.url in (source.location, *source.more_locations) and source.label != self._source.label:
                return source.label
        for name, scheme in ledger.providers(self._writer, link.listed_as or ""):
            if name != self._source.label or scheme in self._offered:
                return name
        return None

    def _take_all(self) -> None:
        """Walk the source. Schemes are decided only at the end, since any document may be a part or a rival."""
        items: list[SourceItem] = []
        snapshots = []
        for found in self._walk:
            if found.link.is_hub:
                self._follow_hub(found.link)
                return
            if found.link.from_hub and self._run.config.snapshot.trusted_keys:
                raise SourceError("this mirror trusts keys, but the hub is too old to serve a signed snapshot")
            if found.download and self._is_snapshot(found.link, found.download):
                snapshots.append(found.link.url)
                continue
            try:
                item = self._documents.take(found)
            except _FAULTS as error:
                self._note_unread(found, error, items)
            else:
                items.append(item)
                self._report_failures_in(item)
            self._activity = self._source.label
        self._elsewhere |= {link: self._why_not_followed(link) for link in self._walk.not_followed}
        for rivals in self._candidates(items):
            self._decide(rivals)
        self._has_news = bool(items)
        if snapshots:
            self._import(snapshots)

    def _note_unread(self, found: Found, error: Exception, read: list[SourceItem]) -> None:
        if isinstance(error, PointerError) and found.link.listed_as:
            self._elsewhere[found.link] = str(error)
        else:
            self._fail(found.link, error, read, names_in(found.download.body) if found.download else frozenset())

    def _follow_hub(self, link: Link) -> None:
        # The signature library loads only when there is a snapshot.
        from refsync.syncing.sources.snapshots import follow_hub

        self._outcomes.append(follow_hub(self._run, self._admission, self._walk, link.url))
        self._has_news = True

    def _import(self, urls: list[str]) -> None:
        from refsync.syncing.sources.snapshots import import_snapshots

        before = imports.last_imported(self._writer)
        self._outcomes += import_snapshots(self._run, self._admission, self._walk, urls)
        if imports.last_imported(self._writer) != before:
            self._has_news = True

    def _is_snapshot(self, link: Link, download: Download) -> bool:
        if self._source.drop or suffix_of(file_name(link.url)) == SNAPSHOT_SUFFIX:
            return True
        if download.syntax() is not Syntax.ZIP:
            return False
        # The signature library loads only when there is a zip to look at.
        from refsync.formats.cimx.snapshot import has_manifest

        return has_manifest(download.body)

    def _validators(self, url: str) -> Validators | None:
        """Return the validators of a document that was read before, and note its name for the progress report."""
        self._activity = file_name(url) or self._source.label
        document = ledger.document(self._writer, document_key(self._source, url))
        return Validators(document.etag, document.last_modified) if document and document.sha256 else None

    def _advance(self, done: int, total: int | None) -> None:
        if self._run.progress:
            self._run.progress(self._activity, done, total)

    def _note(self, link: Link, state: OutcomeState, scheme: str | None, message: str | None = None) -> None:
        self._outcomes.append(Outcome(shown(link.url), state, scheme, message))
        if state == "failed":
            self._failed.add(scheme)

    def _has_failed(self, scheme: str | None = None) -> bool:
        """Say whether any document has failed so far, or any document of one scheme."""
        return scheme in self._failed if scheme else bool(self._failed)

    def _fail(self, link: Link, error: Exception, read: list[SourceItem], names: frozenset[str]) -> OutcomeState:
        """Report a document that cannot be read, as failed or as skipped, and return which. `names` are its IRIs."""
        before = ledger.document(self._writer, document_key(self._source, link.url))
        schemes: list[str | None] = [offer.scheme for offer in before.offers] if before else []
        # A folder may hold other files, and one scheme in several syntaxes of which one is enough.
        is_other = isinstance(error, OtherContentError) or suffix_of(file_name(link.url)) in (".json", ".html")
        is_spare = any(stem_of(item.link.url) == stem_of(link.url) and item.link != link for item in read)
        is_harmless = link.incidental and (is_spare or is_other)
        if isinstance(error, CompanionFileError) and not link.incidental:
            self._is_only_a_companion = True
            is_harmless = True
        # But a file that has given a scheme before has broken.
        is_harmless = is_harmless and not schemes
        state: OutcomeState = "skipped" if is_harmless else "failed"
        if state == "failed":
            known = names | names_of(before.outline) if before else names
            self._failures.append(Failure(shown(link.url), known, error))
        for scheme in schemes or [None]:
            self._note(link, state, scheme, message_of(error))
        return state

    def _report_failures_in(self, item: SourceItem) -> None:
        """Report the files that have failed in a zip, and the schemes that it gave before and now lacks."""
        if not item.failures:
            return
        self._failures += item.failures
        for failure in item.failures:
            self._note(item.link, "failed", None, message_of(failure.error))
        if item.before is None:
            return
        offered = {offer.scheme for offer in item.document.offers}
        for offer in item.before.offers:
            if offer.scheme not in offered:
                self._note(item.link, "failed", offer.scheme, "a file that failed may be part of this scheme")

    def _candidates(self, items: list[SourceItem]) -> list[list[_Candidate]]:
        """Note the documents in the ledger, and return each scheme's rival versions.

        A version that spans documents stands in for its parts.
        """
        spans = self._documents.spans(items)
        part_names = {name for span in spans for names in span.document.outline.files.values() for name in names}
        by_scheme: defaultdict[str, list[_Candidate]] = defaultdict(list)
        for item in (*spans, *items):
            document = item.document
            is_part = not item.parts and item.location in part_names
            if document.outline.cause and not is_part:
                state = self._fail(
                    item.link, OtherContentError(document.outline.cause), items, names_of(document.outline)
                )
                if state == "failed":
                    continue
            # A zip in which a file has failed is not remembered, so that the next sync reports it again.
            if document != item.before and not item.failures:
                ledger.remember(self._writer, document)
            if not is_part:
                for offer in document.offers:
                    by_scheme[offer.scheme].append(_Candidate(item, offer))
        self._offered = set(by_scheme)
        if not self._has_failed() and all(map(self._provider_of, self._elsewhere)):
            ledger.forget_others(self._writer, self._source.label, [item.document.key for item in (*spans, *items)])
            ledger.set_hub_position(self._writer, self._source.label, None)
        return list(by_scheme.values())

    def _decide(self, rivals: list[_Candidate]) -> None:
        """Choose among this source's versions of one scheme, and offer the best to the mirror."""
        # Of equal dates max keeps the first: the one with the higher number in its name, or else the better syntax.
        best = max(
            latest_first(rivals, lambda candidate: candidate.item.location),
            key=lambda candidate: candidate.offer.issued,
        )
        scheme = best.offer.scheme
        link = best.item.link
        for other in rivals:
            if other.offer.fingerprint != best.offer.fingerprint:
                warn(
                    f"{other.item.location} and {best.item.location} differ on {scheme}; "
                    f"the latter {_why_it_wins(best, other, rivals)}, and wins"
                )
            if other is not best:
                self._note(other.item.link, "unchanged", scheme)
        earlier = ledger.span(self._writer, self._source.label, scheme)
        if self._has_failed(scheme):
            self._note(link, "skipped", scheme, "another document of this scheme failed, and may be the later")
        elif (earlier or len(best.files) > 1) and self._lacks_a_part(best, earlier):
            self._note(link, "skipped", scheme, "the scheme spans several files, and one that failed may be among them")
        else:
            try:
                self._adopt(best, tuple(name for name in earlier if name not in best.files))
            except _FAULTS as error:
                self._note(link, "failed", scheme, message_of(error))

    def _lacks_a_part(self, candidate: _Candidate, earlier: list[str]) -> bool:
        """Say whether a document that has failed could be part of a scheme. `earlier` are its files of last time."""
        places = candidate.item.document.outline.places
        return hold_up(self._failures, candidate.offer.scheme, places, earlier, given=self._source.scheme)

    def _adopt(self, candidate: _Candidate, missing: tuple[str, ...]) -> None:
        """Offer a version to the mirror. `missing` are the files that the scheme had last time, and has no more."""
        item = candidate.item
        offer = candidate.offer

        def stage() -> Staged:
            return self._documents.reading(item).by_iri[offer.scheme]

        if item.reading:
            version = stage().version
        else:
            # The ledger knows enough of an unchanged document to decide without it.
            version = Version(offer.scheme, name="", fingerprint=offer.fingerprint, origin=item.document.outline.origin)
        decision = self._admission.admit(version, stage, offer.issued, missing)
        outcome = outcome_of(decision, item.location)
        self._outcomes.append(outcome)
        if outcome.state in ("changed", "unchanged"):
            ledger.set_span(self._writer, self._source.label, offer.scheme, candidate.files)
        self._run.changes += changes_of(decision)
        warn(*warnings_of(decision, item.location))


def _why_it_wins(best: _Candidate, other: _Candidate, rivals: list[_Candidate]) -> str:
    if best.offer.issued != other.offer.issued:
        return "is the later issue"
    if rivals.index(best) < rivals.index(other):
        return "comes first, as no date or version shows a later issue"
    return "has the higher number in its name"
