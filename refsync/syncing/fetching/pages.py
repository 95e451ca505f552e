"""The documents that an HTML page leads to."""

import posixpath
import re
from collections import defaultdict
from dataclasses import replace
from urllib.parse import urldefrag, urljoin

from lxml import etree, html

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.identifiers import is_http
from refsync.core.system.encoding import marked_encoding
from refsync.formats.rdf.xmlstream import Element
from refsync.formats.sniffing import RDF_SUFFIXES, preference, suffix_of
from refsync.syncing.fetching.links import Link, file_name

_TYPES = (
    "application/rdf+xml",
    "text/turtle",
    "application/trig",
    "application/n-triples",
    "application/ld+json",
)
_REFRESH = re.compile(r"""url\s*=\s*['"]?([^'"]+)""", re.I)


def page_links(page: bytes, url: str, *, may_list: bool) -> list[Link]:
    """The page's own data if it names any, else the schemes that it lists."""
    try:
        text = page.decode(marked_encoding(page) or "utf-8", errors="replace")
        root = html.document_fromstring(text.encode(), html.HTMLParser(encoding="utf-8"))
        if root.xpath("//input[translate(@type, 'PASWORD', 'pasword') = 'password']"):
            raise DocumentError("the answer is an HTML login page, not reference data")
        base = urljoin(url, root.xpath("string(//base/@href)").strip())
        listed = _listed(root, base) if may_list else []
        if may_list and is_http(url):
            if snapshot := root.xpath("string(//link[@rel = 'snapshot']/@href)"):
                return [Link(_target(base, snapshot), is_hub=True)]
            if root.xpath("//a[@class = 'brand'][. = 'refsync']") and not _alternate(root, base):
                listed = [replace(link, from_hub=True) for link in listed]
        # A front page may have an alternate too, but it marks its rows as schemes.
        is_front = len(root.xpath("//tr[contains(@typeof, 'ConceptScheme')]")) > 1
        found = (is_front and listed) or _alternate(root, base) or _refresh(root, base, may_list) or listed
    except (etree.LxmlError, ValueError) as error:
        raise DocumentError(f"the HTML page cannot be read: {error}") from None
    if not found:
        raise DocumentError("the answer is an HTML page (a login or error page?) that links to no reference data")
    return found


def _target(base: str, href: str) -> str:
    return urldefrag(urljoin(base, href.strip())).url


def _alternate(root: Element, base: str) -> list[Link]:
    offered = []
    for link in root.xpath("//link[@href]"):
        url, media_type = (
            _target(base, link.get("href")),
            link.get("type", "").partition(";")[0].strip().lower(),
        )
        is_rdf = media_type in _TYPES or (not media_type and suffix_of(file_name(url)) in RDF_SUFFIXES)
        if is_rdf and "alternate" in link.get("rel", "").lower().split():
            offered.append((media_type != _TYPES[0], preference(file_name(url)), url))
    return [Link(min(offered)[2])] if offered else []


def _refresh(root: Element, base: str, may_list: bool) -> list[Link]:
    for meta in root.xpath("//meta[@http-equiv]"):
        if meta.get("http-equiv").strip().lower() == "refresh" and (found := _REFRESH.search(meta.get("content", ""))):
            return [Link(_target(base, found[1]), may_list=may_list)]
    return []


def _listed(root: Element, base: str) -> list[Link]:
    syntaxes: defaultdict[str, list[str]] = defaultdict(list)
    for href in root.xpath("//a/@href"):
        url = _target(base, href)
        if suffix_of(file_name(url)) in RDF_SUFFIXES:
            syntaxes[posixpath.splitext(url.removesuffix(".gz"))[0]].append(url)
    links = [Link(min(urls, key=lambda url: preference(file_name(url)))) for urls in syntaxes.values()]
    # Older front pages link only a scheme's name, in the first cell of its row.
    for row in root.xpath("//tr[td[1]//a/@href]"):
        urls = [_target(base, href) for href in row.xpath(".//a/@href")]
        page = urls[0].removesuffix("index.html").rstrip("/")
        is_name = "?" not in page and not suffix_of(file_name(page)) and not base.startswith(page + "/")
        if is_name and not any(suffix_of(file_name(url)) in RDF_SUFFIXES for url in urls):
            links.append(Link(page + ".rdf", fallback=urls[0]))
    return list(dict.fromkeys(links))
