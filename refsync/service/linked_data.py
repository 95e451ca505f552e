"""Linked data: schemes and concepts as RDF, and finding them by upstream's paths."""

import io
from urllib.parse import quote

import mimeparse
from fastapi import HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from refsync.core.identifiers import plain_iri
from refsync.core.version import __version__
from refsync.rdf.write import MEDIA_TYPES, SUFFIXES, NotXmlError, write_rdf
from refsync.readmodel.view import RevisionView, Row
from refsync.service.kept_files import KeptFiles
from refsync.service.responses import cache_headers, is_unchanged, tagged

VARY = {"vary": "Accept"}
_HTML = "text/html"


def negotiate(request: Request, path: str) -> tuple[str, str | None]:
    """The path without its suffix, and the RDF syntax asked for by suffix or `Accept`; None for a page."""
    for syntax, suffix in SUFFIXES.items():
        if path.endswith(suffix):
            return path.removesuffix(suffix), syntax
    try:
        # Of equals the last wins, so that a client which takes anything gets the page.
        best = mimeparse.best_match([*reversed(MEDIA_TYPES.values()), _HTML], request.headers.get("accept") or "*/*")
    except ValueError:
        best = _HTML
    if not best:
        raise HTTPException(406, f"this is available as {_HTML}, {', '.join(MEDIA_TYPES.values())}")
    return path.removesuffix("/index.html").rstrip("/"), {media: name for name, media in MEDIA_TYPES.items()}.get(best)


def concepts_at(view: RevisionView, path: str) -> list[list[Row]]:
    """The concepts whose IRI has this path on a mirrored host. A scheme of the path's name goes first."""
    rows = [row for host in view.hosts for row in view.lookup.by_plain_iri(plain_iri(f"http://{host}/{quote(path)}"))]
    named = [row for row in rows if row.scheme_id == view.by_slug.get(path.partition("/")[0])]
    rows = named or rows
    return view.by_iri([row for row in rows if row.iri.endswith("/" + path)] or rows)


class Documents:
    """Schemes and concepts as RDF."""

    def __init__(self) -> None:
        self._files = KeptFiles()

    def concept(self, request: Request, view: RevisionView, row: Row, syntax: str) -> Response:
        out = io.BytesIO()
        start = (row.iri, row.lines())
        write_rdf(out, view.with_blank_nodes(row.scheme_id, start), syntax)
        return tagged(request, out.getvalue(), MEDIA_TYPES[syntax], VARY)

    def scheme(self, request: Request, view: RevisionView, number: int, syntax: str) -> Response:
        tag = f"{view.schemes[number].fingerprint[:32]}-{syntax}-{__version__}"
        headers = cache_headers(tag) | VARY
        if is_unchanged(request, tag):
            return Response(None, 304, headers)
        try:
            return self._files.response(
                tag, lambda out: write_rdf(out, view.descriptions(number), syntax), headers, MEDIA_TYPES[syntax]
            )
        except NotXmlError:
            return RedirectResponse(f"/{view.slugs[number]}{SUFFIXES['turtle']}", 303)
