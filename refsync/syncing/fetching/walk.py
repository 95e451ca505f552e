"""From a source's location to its documents, through pages, manifests and folders."""

import json
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote, urljoin

from refsync.core.config import Config, Source
from refsync.core.domain.errors import DocumentError, SourceError
from refsync.core.domain.identifiers import is_http
from refsync.core.domain.warnings import warn
from refsync.formats.cimx.manifest import MANIFEST_NAMES, Manifest, local_path
from refsync.formats.sniffing import RDF_SUFFIXES, Syntax, bare_name, head_of_file, preference, suffix_of
from refsync.formats.source_formats import SOURCE_SUFFIXES, is_other_sheet
from refsync.syncing.fetching.download import Download, MissingError, UnreachableError, Validators
from refsync.syncing.fetching.links import Link, file_name, in_folder, same_host, shown, source_url, to_path
from refsync.syncing.fetching.pages import page_links

if TYPE_CHECKING:
    from refsync.syncing.fetching.http import HttpFetcher

SNAPSHOT_SUFFIX = ".cimx"
_HOPS = 6
_INDEX = "index.html"
_IF_UNREACHABLE = (
    "If your network has a proxy, check that http.proxy or HTTPS_PROXY names it. If this machine has no way out, "
    "make a snapshot on one that has, and run `refsync snapshot import` here. To try refsync without a network, "
    "run `refsync demo`"
)


@dataclass(frozen=True)
class Found:
    """A document that a walk has reached. Without a `download` or an `error`, the server says that it is unchanged."""

    link: Link
    download: Download | None = None
    error: SourceError | DocumentError | None = None


class Walk:
    """An iterator over one source's documents.

    `validators` gives the validators of a document that has been read before. The body of a document is closed when
    the walk goes on. `not_followed` gathers the links to listed schemes that lie outside the source.
    """

    def __init__(
        self,
        source: Source,
        config: Config,
        validators: Callable[[str], Validators | None],
        advance: Callable[[int, int | None], None],
        busy_hosts: set[str],
    ) -> None:
        self._start = source_url(source.location)
        self._more_starts = [source_url(location) for location in source.more_locations]
        self._hosts = [self._start, *self._more_starts]
        if any(is_http(url) != is_http(self._start) for url in self._more_starts):
            raise SourceError("the locations of one source must be all URLs, or all paths")
        self._limits = config.limits
        self._only_snapshots = source.drop
        self._validators = validators
        self._visited: set[str] = set()
        self.not_followed: list[Link] = []
        self.http: HttpFetcher | None = None
        if is_http(self._start):
            from refsync.syncing.fetching import http

            self.http = http.HttpFetcher(source, config, advance, busy_hosts)

    def close(self) -> None:
        """Close the connections."""
        if self.http:
            self.http.close()

    def __iter__(self) -> Iterator[Found]:
        for url in (self._start, *self._more_starts):
            yield from self._visit(Link(url, may_list=True), 0)

    def allows(self, url: str) -> bool:
        """Say whether a link stays within the source's own host or folder."""
        if self.http:
            return any(same_host(host, url) for host in self._hosts)
        starts = map(to_path, (self._start, *self._more_starts))
        return any(in_folder(start if start.is_dir() else start.parent, url) for start in starts)

    def fetch(self, url: str, validators: Validators | None = None) -> Download | None:
        """Open a file or fetch a URL. With `validators`, the result is None if it is unchanged."""
        if not self.http:
            return _open_file(url)
        name = file_name(url)
        if validators or (suffix_of(name) in (*SOURCE_SUFFIXES, ".zip") and name.lower() not in MANIFEST_NAMES):
            return self.http.document(url, validators)
        return self.http.page(url)

    def _visit(self, link: Link, hops: int) -> Iterator[Found]:
        """Yield the document at a link, or else all documents that it leads to. `hops` counts the pages so far."""
        if link.url in self._visited:
            return
        self._visited.add(link.url)
        if link.is_hub:
            yield Found(link)
            return
        try:
            if not self.http and to_path(link.url).is_dir():
                onward = self._folder(link)
            elif (download := self.fetch(link.url, self._validators(link.url))) is None:
                yield Found(link)
                return
            else:
                with download.body:
                    if hops == 0:
                        # The source may redirect to another host, which then counts as its own.
                        self._hosts.append(download.url)
                    onward = self._onward(link, download, hops)
                    if not onward:
                        yield Found(link, download)
                hops += 1
        except (SourceError, DocumentError, OSError) as error:
            if not (isinstance(error, MissingError) and link.fallback):
                yield Found(link, error=self._as_reported(error, link, hops))
                return
            onward = [replace(link, url=link.fallback, fallback=None)]
        for target in onward:
            yield from self._visit(target, hops)

    def _as_reported(self, error: Exception, link: Link, hops: int) -> SourceError | DocumentError:
        """Return a failure with the advice that fits the place where it was met."""
        if isinstance(error, UnreachableError) and hops == 0:
            return UnreachableError(f"{error}. {_IF_UNREACHABLE}")
        if isinstance(error, MissingError) and link.url in self._more_starts:
            return MissingError(f"{error}; if it has moved for good, change that in more_locations")
        if isinstance(error, SourceError | DocumentError):
            return error
        return SourceError(getattr(error, "strerror", None))

    def _onward(self, link: Link, download: Download, hops: int) -> list[Link]:
        """Return where a page or manifest leads. A document leads nowhere."""
        name = file_name(link.url).lower()
        if download.syntax() is Syntax.HTML and suffix_of(name) not in RDF_SUFFIXES:
            page = download.body.read(self._limits.page_bytes + 1)
            self._limits.enforce("page_bytes", len(page), "the page's size in bytes")
            links = page_links(page, download.url, may_list=link.may_list)
        elif name in MANIFEST_NAMES:
            links = self._manifest_links(download)
        else:
            return []
        leads_back = bool(links) and all(target.url in self._visited for target in links)
        if hops >= _HOPS or (leads_back and not link.incidental):
            raise SourceError("the pages lead in a circle and never to a document")
        return self._within_source(links)

    def _within_source(self, links: list[Link]) -> list[Link]:
        """Drop the links that leave the source, and tell of each. It is an error if none stays."""
        inside = [target for target in links if self.allows(target.url)]
        outside = [target for target in links if not self.allows(target.url)]
        if not inside:
            where = f" (it points to {shown(outside[0].url)}). {self.how_to_follow(outside[0])}" if outside else ""
            raise SourceError(f"it links to no document within the source's own host or folder{where}")
        for target in outside:
            if target.listed_as:
                self.not_followed.append(target)
            else:
                warn(f"{shown(target.url)} is outside the source and was not followed")
        return inside

    def how_to_follow(self, link: Link) -> str:
        """Word the setting with which a link outside the source is followed."""
        place = json.dumps(shown(link.url), ensure_ascii=False)
        if self.http and is_http(link.url):
            advice = f"If you trust that host, give this [[source]] the setting more_locations = [{place}]"
        else:
            advice = f"If you trust that place, add a [[source]] with location = {place}"
        return f"{advice}. Replace *** by what the page has there" if "***" in place else advice

    def _manifest_links(self, download: Download) -> list[Link]:
        """Return one link for each dataset of a manifest, within the source if possible."""
        links = []
        for offered in Manifest(download.body, self._limits).datasets().values():
            urls = [_manifest_url(download.url, written) for written in offered]
            url = next(filter(self.allows, urls), urls[0])
            links.append(Link(url, listed_as=bare_name(file_name(url)) or shown(url)))
        return links

    def _folder(self, link: Link) -> list[Link]:
        """Return where a folder leads: to its index or manifest if it has one, or else to all that may be data."""
        folder = to_path(link.url)
        entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith((".", "~$", "__MACOSX")))
        if self._only_snapshots:
            return [Link(entry.as_uri()) for entry in entries if entry.suffix.lower() == SNAPSHOT_SUFFIX]
        by_name = {entry.name.lower(): entry for entry in entries}
        for name in (_INDEX, *MANIFEST_NAMES):
            if name in by_name:
                return [replace(link, url=by_name[name].as_uri())]
        files = [e for e in entries if suffix_of(e.name) in (*SOURCE_SUFFIXES, SNAPSHOT_SUFFIX) and not e.is_dir()]
        files = [entry for entry in files if not is_other_sheet(head_of_file(entry), entry.name)]
        folders = [e for e in entries if e.is_dir() and not e.is_symlink()]
        files.sort(key=lambda entry: preference(entry.name))
        return [Link(entry.as_uri(), incidental=True, may_list=True) for entry in (*files, *folders)]


def _manifest_url(manifest: str, written: str) -> str:
    """Return the URL of a file that a manifest names, by a path or by a URL."""
    path = local_path(written)
    return written.strip() if path is None else urljoin(manifest, quote(path))


def _open_file(url: str) -> Download:
    path: Path = to_path(url)
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for some names)
        raise MissingError("there is no such file or folder")
    if not path.is_file():
        raise SourceError("it is not a regular file")
    return Download(url, path.open("rb"))
