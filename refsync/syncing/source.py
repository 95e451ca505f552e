"""Syncing one source."""

import hashlib
from collections import defaultdict
from contextlib import closing
from dataclasses import dataclass

from refsync.config import Source
from refsync.core.errors import DocumentError, OtherContentError, SourceError, UsageError
from refsync.core.model import LOCAL, UPSTREAM, Version
from refsync.core.report import Outcome, State
from refsync.ingest.admission import Admission, Ranking, changes_of
from refsync.ingest.decision import Consent
from refsync.ingest.documents import read_scheme
from refsync.ingest.scheme import is_stubs
from refsync.ingest.wording import outcome_of, warnings_of
from refsync.mirror import ledger
from refsync.mirror.ledger import Document, Offer
from refsync.mirror.versions import Staged
from refsync.rdf.manifest import suffix_of
from refsync.rdf.sniff import Syntax
from refsync.sources.download import Download, Validators
from refsync.sources.links import Link, file_name, shown
from refsync.sources.walk import PACKAGE_SUFFIX, Found, Walk
from refsync.syncing.state import Run
from refsync.syncing.stubs import complete
from refsync.system.files import sha256_of


@dataclass(frozen=True)
class _Candidate:
    """A document's version of a scheme. An unchanged document is not staged unless it is needed."""

    link: Link
    document: Document
    staged: Staged | None = None

    @property
    def offer(self) -> Offer:
        return self.document.offers[0]


class SourceSync:
    def __init__(self, run: Run, source: Source, ranking: Ranking, consent: Consent) -> None:
        self._run = run
        self._writer = run.writer
        self._source = source
        self._admission = Admission(run.writer, run.config.limits, consent, ranking)
        self._outcomes: list[Outcome] = []
        self._activity = source.label

    def __call__(self) -> list[Outcome]:
        location = self._source.shown
        try:
            self._walk = Walk(self._source, self._run.config, self._validators, self._advance, self._run.warnings)
            with closing(self._walk):
                self._sync()
            if not self._source.drop and all(outcome.state == "skipped" for outcome in self._outcomes):
                raise SourceError("it holds no reference data")
        except SourceError as error:
            self._outcomes.append(Outcome(location, "failed", message=str(error)))
        ledger.record_sync(self._writer, self._source.label, location, self._outcomes)
        return self._outcomes

    def _sync(self) -> None:
        offers: defaultdict[str, list[_Candidate]] = defaultdict(list)
        packages = []
        for found in self._walk:
            if found.link.is_hub:
                from refsync.syncing.packages import follow_hub

                self._outcomes.append(follow_hub(self._run, self._admission, self._walk, found.link.url))
                return
            if found.link.from_hub and self._run.config.snapshot.trusted_keys:
                raise SourceError("this mirror trusts keys, but the hub is too old to serve a signed snapshot")
            if found.download and self._is_package(found.link, found.download):
                packages.append(found.link.url)
                continue
            try:
                candidate = self._candidate(found)
                offers[candidate.offer.scheme].append(candidate)
            except (SourceError, DocumentError, OSError) as error:
                self._fail(found.link, error, [o.link.url for rivals in offers.values() for o in rivals])
            self._activity = self._source.label
        if not any(outcome.state == "failed" for outcome in self._outcomes):
            keys = [candidate.document.key for rivals in offers.values() for candidate in rivals]
            ledger.forget_others(self._writer, self._source.label, keys)
            ledger.set_hub_position(self._writer, self._source.label, None)
        for rivals in offers.values():
            self._decide(rivals)
        if packages:
            from refsync.syncing.packages import import_packages

            self._outcomes += import_packages(self._run, self._admission, self._walk, packages)

    def _is_package(self, link: Link, download: Download) -> bool:
        if self._source.drop or suffix_of(file_name(link.url)) == PACKAGE_SUFFIX:
            return True
        if download.syntax() is not Syntax.ZIP:
            return False
        # The signature library loads only when there is a zip to look at.
        from refsync.snapshot.package import has_manifest

        return has_manifest(download.body)

    def _key(self, url: str) -> str:
        # Hashed, because a query may hold a secret.
        return hashlib.sha256(
            ascii((self._source.label, url, self._source.scheme, self._source.sheet, self._source.encoding)).encode()
        ).hexdigest()

    def _validators(self, url: str) -> Validators | None:
        self._activity = file_name(url) or self._source.label
        document = ledger.document(self._writer, self._key(url))
        return Validators(document.etag, document.last_modified) if document else None

    def _advance(self, done: int, total: int | None) -> None:
        if self._run.progress:
            self._run.progress(self._activity, done, total)

    def _note(self, link: Link, state: State, scheme: str | None, message: str | None = None) -> None:
        self._outcomes.append(Outcome(shown(link.url), state, scheme, message))

    def _fail(self, link: Link, error: Exception, read: list[str]) -> None:
        document = ledger.document(self._writer, self._key(link.url))
        stem = link.url.rpartition(".")[0]
        # A folder may hold other files, and one scheme in several syntaxes of which one is enough.
        # But a file that has given a scheme before has broken.
        is_other = isinstance(error, OtherContentError) or suffix_of(file_name(link.url)) in (".json", ".html")
        is_spare = any(url.rpartition(".")[0] == stem for url in read)
        skipped = link.incidental and (is_spare or is_other) and not document
        self._note(
            link, "skipped" if skipped else "failed", document.offers[0].scheme if document else None, str(error)
        )

    def _candidate(self, found: Found) -> _Candidate:
        if found.error:
            raise found.error
        document = ledger.document(self._writer, self._key(found.link.url))
        if found.download is None:
            assert document, "a request is conditional only for a document read before"
            return _Candidate(found.link, document)
        return self._read(found.link, found.download, document)

    def _read(self, link: Link, download: Download, before: Document | None) -> _Candidate:
        limits = self._run.config.limits
        limits.enforce("document_bytes", download.body.seek(0, 2), "the size in bytes")
        download.body.seek(0)
        digest = sha256_of(download.body)
        validators, staged = download.validators, None
        if before and before.sha256 == digest:
            offers = before.offers
        else:
            with self._writer.attempt():
                staged = self._stage(download)
                if is_stubs(staged.stage):
                    if whole := complete(self._writer, self._walk, download, staged, limits, self._advance):
                        # Its concepts can change while the scheme's own document stays the same.
                        staged, digest, validators = whole, "", Validators()
                    else:
                        self._run.warnings.append(
                            f"{shown(link.url)} holds only stubs; sync the table's own URL, or a full dump"
                        )
            offers = (Offer(staged.identity.iri, staged.fingerprint, staged.identity.issued),)
        document = Document(
            self._key(link.url),
            self._source.label,
            validators.etag,
            validators.last_modified,
            digest,
            offers,
        )
        ledger.remember(self._writer, document)
        return _Candidate(link, document, staged)

    def _stage(self, download: Download) -> Staged:
        source, run, name = self._source, self._run, file_name(download.url)
        if source.scheme:
            from refsync.tables.table_scheme import TableOptions, read_table

            download.body.seek(0)
            options = TableOptions(source.scheme, source.sheet, source.encoding)
            try:
                return read_table(run.writer, download.body, options, run.config, run.warnings)
            except UsageError as error:
                raise SourceError(str(error)) from error
        if suffix_of(name) in (".csv", ".tsv", ".xlsx"):
            raise SourceError("a table needs an IRI: use `refsync table import`, or give its [[source]] a `scheme`")
        return read_scheme(run.writer, download.body, name, run.config.limits, run.warnings, self._advance)

    def _decide(self, rivals: list[_Candidate]) -> None:
        # Of equal dates max keeps the first, which is the better syntax.
        best = max(rivals, key=lambda candidate: candidate.offer.issued)
        scheme = best.offer.scheme
        for other in rivals:
            if other.offer.fingerprint != best.offer.fingerprint:
                self._lose(other, shown(best.link.url), "is the later issue, or comes first,")
            elif other is not best:
                self._note(other.link, "unchanged", scheme)
        if any(o.state == "failed" and o.scheme == scheme for o in self._outcomes):
            self._note(best.link, "skipped", scheme, "another document of this scheme failed, and may be the later")
            return
        try:
            self._adopt(best)
        except (SourceError, DocumentError, OSError) as error:
            self._note(best.link, "failed", scheme, str(error))

    def _lose(self, candidate: _Candidate, winner: str, reason: str) -> None:
        self._run.warnings.append(
            f"{shown(candidate.link.url)} and {winner} differ on {candidate.offer.scheme}; the latter {reason} and wins"
        )
        self._note(candidate.link, "unchanged", candidate.offer.scheme)

    def _adopt(self, candidate: _Candidate) -> None:
        origin = LOCAL if self._source.scheme else UPSTREAM
        offered = Version(candidate.offer.scheme, "", candidate.offer.fingerprint, origin)
        decision = self._admission.admit(
            offered, lambda: candidate.staged or self._read_again(candidate), candidate.offer.issued
        )
        self._outcomes.append(outcome_of(decision, shown(candidate.link.url)))
        self._run.changes += changes_of(decision)
        self._run.warnings += warnings_of(decision, shown(candidate.link.url))

    def _read_again(self, candidate: _Candidate) -> Staged:
        download = self._walk.fetch(candidate.link.url)
        assert download, "the request was not conditional"
        with download.body:
            again = self._read(candidate.link, download, None)
        if again.offer.fingerprint != candidate.offer.fingerprint or not again.staged:
            raise SourceError("the document changed during the sync; the next one tries again")
        return again.staged
