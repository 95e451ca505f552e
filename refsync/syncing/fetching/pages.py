"""The documents that an HTML page leads to."""

import re
from collections import defaultdict
from dataclasses import replace
from urllib.parse import quote, urldefrag, urljoin

from lxml import etree, html

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.identifiers import is_http
from refsync.core.system.encoding import marked_encoding
from refsync.formats.rdf.xmlstream import Element
from refsync.formats.sniffing import RDF_SUFFIXES, bare_name, preference, stem_of, suffix_of
from refsync.formats.source_formats import series_of
from refsync.syncing.fetching.links import Link, file_name

_TYPES = (
    "application/rdf+xml",
    "text/turtle",
    "application/trig",
    "application/n-triples",
    "application/ld+json",
)
_ZIP = ".zip"
_REFRESH = re.compile(r"""url\s*=\s*['"]?([^'"]+)""", re.I)


def page_links(page: bytes, url: str, *, may_list: bool) -> list[Link]:
    """Return the link to a page's own data if it names any, or else those to the schemes that it lists."""
    try:
        text = page.decode(marked_encoding(page) or "utf-8", errors="replace")
        root = html.document_fromstring(text.encode(), html.HTMLParser(encoding="utf-8"))
        if root.xpath("//input[translate(@type, 'PASWORD', 'pasword') = 'password']"):
            raise DocumentError("the answer is an HTML login page, not reference data")
        found = _links(root, url, may_list=may_list)
    except (etree.LxmlError, ValueError) as error:
        raise DocumentError(f"the HTML page cannot be read: {error}") from None
    if not found:
        raise DocumentError("the answer is an HTML page (a login or error page?) that links to no reference data")
    return found


def _links(root: Element, url: str, *, may_list: bool) -> list[Link]:
    base = urljoin(url, root.xpath("string(//base/@href)").strip())
    listed = _listed(root, base) if may_list else []
    if may_list and is_http(url):
        snapshot = root.xpath("string(//link[@rel = 'snapshot']/@href)")
        if snapshot:
            return [Link(_target(base, snapshot), is_hub=True)]
        is_refsync_page = root.xpath("//a[@class = 'brand'][. = 'refsync']")
        if is_refsync_page and not _alternate(root, base):
            listed = [replace(link, from_hub=True) for link in listed]
    # A front page may have an alternate too, but it marks its rows as schemes.
    is_front_page = len(root.xpath("//tr[contains(@typeof, 'ConceptScheme')]")) > 1
    if is_front_page and listed:
        return listed
    return _alternate(root, base) or _refresh(root, base, may_list=may_list) or listed


def _target(base: str, href: str) -> str:
    return urldefrag(urljoin(base, href.strip())).url


def _alternate(root: Element, base: str) -> list[Link]:
    """Return the best RDF form that a page offers of itself."""
    ranked = []
    for link in root.xpath("//link[@href]"):
        url = _target(base, link.get("href"))
        media_type = link.get("type", "").partition(";")[0].strip().lower()
        is_rdf = media_type in _TYPES or (not media_type and suffix_of(file_name(url)) in RDF_SUFFIXES)
        if is_rdf and "alternate" in link.get("rel", "").lower().split():
            rank = (media_type != "application/rdf+xml", preference(file_name(url)))
            ranked.append((rank, url))
    if not ranked:
        return []
    _, best = min(ranked)
    return [Link(best)]


def _refresh(root: Element, base: str, *, may_list: bool) -> list[Link]:
    """Return where a page sends the browser on to."""
    for meta in root.xpath("//meta[@http-equiv]"):
        target = _REFRESH.search(meta.get("content", ""))
        if target and meta.get("http-equiv").strip().lower() == "refresh":
            return [Link(_target(base, target[1]), may_list=may_list)]
    return []


def _listed(root: Element, base: str) -> list[Link]:
    """Return one link for each scheme that a page lists, in its best syntax."""
    syntaxes: defaultdict[str, list[Link]] = defaultdict(list)
    for anchor in root.xpath("//a[@href]"):
        link = _to_a_file(anchor, base)
        if link:
            syntaxes[stem_of(_without_zip(link.url))].append(link)
    links = [min(offered, key=_rank) for offered in syntaxes.values()]
    for row in root.xpath("//tr[td]"):
        if not any(_to_a_file(anchor, base) for anchor in row.xpath(".//a[@href]")):
            links += _by_its_name(row, base)
    return list(dict.fromkeys(links))


def _is_marked(row: Element) -> bool:
    """Say whether a row of a table is marked as that of a scheme."""
    return "ConceptScheme" in row.get("typeof", "")


def _name_in(row: Element) -> str:
    return " ".join(row.xpath("string(td[1])").split())


def _to_a_file(anchor: Element, base: str) -> Link | None:
    """Return the link that an anchor makes, if its target is named like reference data."""
    url = _target(base, anchor.get("href"))
    name = file_name(url)
    suffix = suffix_of(name)
    row = next(anchor.iterancestors("tr"), None)
    if row is not None and _is_marked(row):
        is_data = suffix in (*RDF_SUFFIXES, _ZIP) or series_of(name)
        return Link(url, listed_as=_name_in(row) or bare_name(name)) if is_data else None
    is_in_a_list = row is not None or bool(anchor.xpath("ancestor::li[not(ancestor::nav or ancestor::footer)]"))
    if suffix in RDF_SUFFIXES:
        return Link(url, listed_as=bare_name(name) if is_in_a_list else None)
    # Nothing says that this zip holds reference data.
    return Link(url, incidental=True) if suffix == _ZIP and is_in_a_list else None


def _without_zip(name: str) -> str:
    """Drop the suffix of a zip whose name shows its content, as `EIC.rdf.zip` does."""
    inner = stem_of(name)
    return inner if suffix_of(name) == _ZIP and suffix_of(inner) in RDF_SUFFIXES else name


def _rank(link: Link) -> tuple[bool, int]:
    """Rank the files of one scheme. JSON-LD comes even after a zip of unknown content, as ENTSO-E's is not valid."""
    name = _without_zip(file_name(link.url))
    return suffix_of(name) in (".jsonld", ".json"), preference(name)


def _by_its_name(row: Element, base: str) -> list[Link]:
    """Return the link for a row that names no file. Older front pages link only a scheme's name, in the first cell."""
    name = _name_in(row)
    urls = [_target(base, href) for href in row.xpath(".//a/@href")]
    downloads = [_target(base, href) for href in row.xpath("td[position() > 1][last()]//a/@href")]
    if downloads and _is_marked(row):
        return [Link(downloads[0], listed_as=name)]
    if row.xpath("td[1]//a/@href"):
        page = urls[0].removesuffix("index.html").rstrip("/")
        is_name = "?" not in page and not suffix_of(file_name(page)) and not base.startswith(page + "/")
        if is_name:
            return [Link(page + ".rdf", fallback=urls[0], listed_as=name if _is_marked(row) else None)]
    if not _is_marked(row):
        return []
    # A row that is marked must give a scheme or a failure, so that nothing is left out in silence.
    url = urls[0] if urls else urljoin(base, quote(name, safe="") + ".rdf")
    return [Link(url, listed_as=name)]
