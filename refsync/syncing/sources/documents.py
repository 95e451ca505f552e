"""A source's documents, each read only when it has changed or is needed."""

import hashlib
import json
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from urllib.parse import urlsplit

from refsync.core.config import Config, Source
from refsync.core.domain.errors import ConfigError, DocumentError, SourceError, UsageError
from refsync.core.domain.limits import Limits
from refsync.core.domain.model import SchemeChange
from refsync.core.domain.report import Progress
from refsync.core.domain.statements import Description, follow_blank_nodes, parse_lines, to_line
from refsync.core.domain.warnings import warn
from refsync.core.system.files import sha256_of
from refsync.formats.rdf.contexts import fingerprint_of
from refsync.formats.rdf.read import read_all
from refsync.formats.sniffing import Syntax, syntax_of
from refsync.formats.source_formats import is_table
from refsync.mirror.bookkeeping import ledger
from refsync.mirror.bookkeeping.ledger import Document, Outline
from refsync.mirror.writing.versions import Staged
from refsync.mirror.writing.writer import Writer
from refsync.syncing.fetching.download import Download, Validators
from refsync.syncing.fetching.links import Link, file_name, shown
from refsync.syncing.fetching.walk import Found, Walk
from refsync.syncing.staging.documents import DocumentReader
from refsync.syncing.staging.failures import Failure
from refsync.syncing.staging.reading import Reading, reading_of_schemes
from refsync.syncing.staging.scheme import is_stubs, recognise
from refsync.syncing.staging.spans import OutlinedFile, assemble, groups
from refsync.syncing.staging.stages import Advance, stage_statements

_MAY_HOLD_JSON_LD = (Syntax.JSON, Syntax.ZIP, Syntax.GZIP)


@dataclass
class SyncRun:
    """One sync in progress: the open mirror, and what all sources add to its report."""

    writer: Writer
    config: Config
    progress: Progress | None
    changes: list[SchemeChange] = field(default_factory=list)
    busy_hosts: set[str] = field(default_factory=set)


@dataclass
class SourceItem:
    """One document of a source, or several that form schemes together.

    Attributes:
        link: Where it is.
        document: What the ledger is to remember of it.
        before: What the ledger remembered of it.
        reading: Its staged content, once it has been parsed.
        parts: The documents that it may be made of, if it is several.
    """

    link: Link
    document: Document
    before: Document | None
    reading: Reading | None = None
    parts: tuple["SourceItem", ...] = ()

    @property
    def location(self) -> str:
        """Its place, as messages show it."""
        return shown(self.link.url)

    @property
    def failures(self) -> list[Failure]:
        """The files in it that could not be read, if it is a zip."""
        return self.reading.failures if self.reading else []


def document_key(source: Source, url: str) -> str:
    """Return the key under which the ledger remembers a document. It is a hash, since a URL may hold a secret."""
    what_is_read = ascii((source.label, url, source.scheme, source.sheet, source.encoding))
    if source.columns:
        what_is_read += ascii(sorted(source.columns.items()))
    return hashlib.sha256(what_is_read.encode()).hexdigest()


class Documents:
    """The reader of one source's documents."""

    def __init__(self, run: SyncRun, source: Source, walk: Walk, advance: Advance) -> None:
        self._run = run
        self._source = source
        self._walk = walk
        self._advance = advance

    def take(self, found: Found) -> SourceItem:
        """Return the item for a document that a walk has found. It is parsed only if its bytes have changed."""
        if found.error:
            raise found.error
        key = document_key(self._source, found.link.url)
        before = ledger.document(self._run.writer, key)
        if found.download is None:
            assert before, "a request is conditional only for a document read before"
            return SourceItem(found.link, before, before)
        digest = self._digest(found.download)
        validators = found.download.validators
        contexts = self._run.config.contexts
        if contexts and syntax_of(found.download.body) in _MAY_HOLD_JSON_LD:
            # What such a document says also changes with the copies of its contexts.
            digest = hashlib.sha256((digest + fingerprint_of(contexts)).encode()).hexdigest()
            validators = Validators()
        if before and before.sha256 == digest:
            return SourceItem(found.link, replace(before, **vars(validators)), before)
        reading, is_completed = self._read(found.link, found.download)
        if is_completed:
            # Its concepts can change while the scheme's own document stays the same.
            digest = ""
            validators = Validators()
        offers = reading.offers
        document = Document(
            key, self._source.label, validators.etag, validators.last_modified, digest, offers, reading.outline
        )
        if offers or reading.outline.concepts > 1:
            return SourceItem(found.link, document, before, reading)
        # A site has such a document for each concept, and SQLite slows down with its number of tables.
        for stage in reading.stages:
            stage.drop()
        return SourceItem(found.link, document, before)

    def spans(self, items: list[SourceItem]) -> list[SourceItem]:
        """Return an item for each set of documents that may form schemes together.

        One that forms none offers nothing.
        """
        by_name = {item.location: item for item in items}
        found = []
        for group in groups(list(map(self._file, items)), self._source.scheme):
            parts = tuple(by_name[file.name] for file in group)
            key = document_key(self._source, " ".join(["parts", *(part.link.url for part in parts)]))
            digests = [part.document.sha256 for part in parts]
            digest = hashlib.sha256(" ".join(digests).encode()).hexdigest()
            before = ledger.document(self._run.writer, key)
            if before and before.sha256 == digest and all(digests):
                found.append(SourceItem(parts[0].link, before, before, parts=parts))
            else:
                reading = self._assemble(parts)
                document = Document(key, self._source.label, None, None, digest, reading.offers, reading.outline)
                found.append(SourceItem(parts[0].link, document, before, reading, parts))
        return found

    def reading(self, item: SourceItem) -> Reading:
        """Return an item's staged content. One that was passed over as unchanged is fetched and parsed now."""
        if item.reading is None:
            reading = self._assemble(item.parts) if item.parts else self._read_again(item.link)
            if set(reading.offers) != set(item.document.offers):
                raise SourceError("the document changed during the sync; the next one tries again")
            item.reading = reading
        return item.reading

    def _read_again(self, link: Link) -> Reading:
        download = self._walk.fetch(link.url)
        assert download, "the request was not conditional"
        with download.body:
            reading, _ = self._read(link, download)
        return reading

    def _file(self, item: SourceItem) -> OutlinedFile:
        return OutlinedFile(item.location, item.document.outline, item.document.offers, partial(self.reading, item))

    def _assemble(self, parts: tuple[SourceItem, ...]) -> Reading:
        run = self._run
        files = list(map(self._file, parts))
        return assemble(run.writer, files, self._source.scheme, run.config.limits) or Reading(Outline())

    def _digest(self, download: Download) -> str:
        self._run.config.limits.enforce("document_bytes", download.body.seek(0, os.SEEK_END), "the size in bytes")
        download.body.seek(0)
        return sha256_of(download.body)

    def _read(self, link: Link, download: Download) -> tuple[Reading, bool]:
        """Parse a document. Also say whether it held only stubs, and was completed from other documents."""
        run = self._run
        name = file_name(download.url)
        with run.writer.attempt():
            # A file that merely lies in a folder is never the source's table.
            expects_table = bool(self._source.scheme) and not link.incidental
            if is_table(download.body, name, run.config.limits, is_expected=expects_table):
                return self._read_table(download), False
            reader = DocumentReader(run.writer, run.config.limits, self._source.scheme, self._advance, takes_parts=True)
            try:
                reading = replace(reader, contexts=run.config.contexts).read(download.body, name, download.url)
            except ConfigError as error:
                # The other sources do not need this context, and go on.
                raise SourceError(str(error)) from error
            if len(reading.schemes) == 1 and is_stubs(reading.schemes[0].stage):
                whole = complete(run.writer, self._walk, download, reading.schemes[0], run.config.limits, self._advance)
                if whole:
                    return replace(reading_of_schemes([whole]), failures=reading.failures), True
                warn(f"{shown(download.url)} holds only stubs; sync the table's own URL, or a full dump")
            return reading, False

    def _read_table(self, download: Download) -> Reading:
        from refsync.formats.sheets.guesses import UnknownHeadingsError
        from refsync.formats.sheets.reading import SheetOptions
        from refsync.syncing.staging.sheets import read_table

        source = self._source
        run = self._run
        if not source.scheme:
            raise SourceError("a table needs an IRI: use `refsync table import`, or give its [[source]] a `scheme`")
        options = SheetOptions(source.sheet, source.encoding, source.columns)
        try:
            staged = read_table(run.writer, download.body, source.scheme, options, run.config)
        except UnknownHeadingsError as error:
            pairs = (
                " = ".join(json.dumps(text, ensure_ascii=False) for text in pair) for pair in error.guesses.items()
            )
            error.propose(f"columns = {{ {', '.join(pairs)} }}")
            raise
        except UsageError as error:
            raise SourceError(str(error)) from error
        return reading_of_schemes([staged])


def complete(
    writer: Writer, walk: Walk, download: Download, stubs: Staged, limits: Limits, advance: Callable[[int, int], None]
) -> Staged | None:
    """Return the scheme with each concept's own document added, or None if the source does not have those."""
    iris = stubs.stage.concept_iris(limit=limits.stub_concepts + 1)
    urls = {iri: url for iri in iris if (url := _address(walk, download.url, stubs.identity.iri, iri))}
    if not walk.http or len(urls) < len(iris):
        return None
    limits.enforce("stub_concepts", len(iris), "the number of concepts to fetch one by one")
    stage = writer.stage()
    stage.copy_from(stubs.stage)
    for number, (iri, url) in enumerate(urls.items()):
        try:
            with walk.http.concept(url).body as body:
                described = read_all(body, limits)
            if iri not in described:
                raise DocumentError("its document says nothing of it")
        except (SourceError, DocumentError) as error:
            raise SourceError(f"the concept {iri} cannot be completed: {error}") from error
        stage_statements(stage, _own(described, iri, f"_:c{number}x"))
        advance(number + 1, len(urls))
    return recognise(stage, limits, stubs.identity.name, stubs.identity.iri)


def _address(walk: Walk, document: str, scheme: str, iri: str) -> str | None:
    """Return where to ask for a concept, or None if that is outside the source.

    An IRI may say http where the site says https, or name the host behind a proxy.
    """
    try:
        source = urlsplit(document)
        concept = urlsplit(iri)
        is_proxied = iri.startswith(scheme) and urlsplit(scheme).path.rstrip("/") == source.path.rstrip("/")
    except ValueError:
        return None
    url = concept._replace(scheme=source.scheme, netloc=source.netloc if is_proxied else concept.netloc, fragment="")
    return url.geturl() if walk.allows(url.geturl()) else None


def _own(described: dict[str, list[str]], iri: str, prefix: str) -> list[Description]:
    """Return a concept's statements and blank nodes, since its document may not speak for other concepts.

    The blank nodes get a `prefix`, which keeps them apart from those of other documents.
    """

    def apart(blank: str) -> str:
        return prefix + blank.removeprefix("_:")

    found = []
    for subject, lines in follow_blank_nodes((iri, described[iri]), lambda name: described.get(name, [])):
        renamed = [s._replace(value=apart(s.value)) if s.kind == "blank" else s for s in parse_lines(lines)]
        found.append((subject if subject == iri else apart(subject), list(map(to_line, renamed))))
    return found
