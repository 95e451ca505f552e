"""Linked data: schemes and concepts as RDF, and finding them by upstream's paths."""

import io
from pathlib import Path
from urllib.parse import quote

import mimeparse
from fastapi import HTTPException, Request, Response
from fastapi.responses import RedirectResponse

import refsync
from refsync.core.config import Config
from refsync.core.domain.identifiers import plain_iri
from refsync.core.domain.statements import Description
from refsync.core.version import __version__
from refsync.formats.rdf.write import MEDIA_TYPES, SUFFIXES, NotXmlError, write_rdf
from refsync.query.view.revision import RevisionView, Row
from refsync.service.http.addresses import scheme_at, slugs_of
from refsync.service.http.responses import cache_headers, is_unchanged, tagged
from refsync.service.pages.render import address
from refsync.service.runtime.jobs import Jobs
from refsync.service.runtime.kept_files import KeptFiles

VARY = {"vary": "Accept"}
SHEETS = {".csv": "text/csv", ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}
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


def best_syntax(accept: str | None) -> str | None:
    """Where there is no page to offer. Plain JSON is JSON-LD."""
    names = {"application/json": "jsonld"} | {media: name for name, media in reversed(MEDIA_TYPES.items())}
    try:
        return names.get(mimeparse.best_match(list(names), accept or "*/*"))
    except ValueError:
        return None


def build_sheet(path: Path, config: Config, revision: int, scheme: str) -> None:
    with refsync.Resolver.open(config=config, as_of=revision) as resolver:
        refsync.export_scheme(scheme, path, resolver)


def concepts_at(view: RevisionView, path: str) -> list[list[Row]]:
    """The concepts whose IRI has this path on a mirrored host. A scheme of the path's name goes first."""
    rows = [row for host in view.hosts for row in view.rows_with_plain_iri(plain_iri(f"http://{host}/{quote(path)}"))]
    named = [row for row in rows if row.scheme_id == scheme_at(view, path.partition("/")[0])]
    rows = named or rows
    return view.group_by_iri([row for row in rows if row.iri.endswith("/" + path)] or rows)


class Documents:
    """Schemes and concepts as RDF, and schemes as sheets."""

    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs
        self._files = KeptFiles()
        self._sheets = KeptFiles()

    def concept(self, request: Request, view: RevisionView, row: Row, syntax: str) -> Response:
        return _described(request, view.with_blank_nodes(row.scheme_id, (row.iri, row.lines())), syntax)

    def subject(self, request: Request, view: RevisionView, number: int, iri: str, syntax: str) -> Response:
        return _described(request, view.with_blank_nodes(number, (iri, view.lines_of(number, iri))), syntax)

    def sheet(self, request: Request, view: RevisionView, number: int, suffix: str) -> Response:
        scheme = view.schemes[number]
        tag = f"{scheme.fingerprint[:32]}-{scheme.concepts}{suffix}-{__version__}"
        if is_unchanged(request, tag):
            return Response(None, 304, cache_headers(tag))
        write = self._jobs.writer(suffix, build_sheet, view.config, view.revision, scheme.iri)
        return self._sheets.response(tag, write, cache_headers(tag), SHEETS[suffix])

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
            return RedirectResponse(address(request, slugs_of(view)[number] + SUFFIXES["turtle"]), 303)


def _described(request: Request, descriptions: list[Description], syntax: str) -> Response:
    out = io.BytesIO()
    write_rdf(out, descriptions, syntax)
    return tagged(request, out.getvalue(), MEDIA_TYPES[syntax], VARY)
