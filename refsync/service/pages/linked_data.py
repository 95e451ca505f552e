"""Linked data: schemes and concepts as RDF, and finding them by upstream's paths."""

import io
from typing import IO, NamedTuple
from urllib.parse import quote

from fastapi import HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from refsync.core.domain.errors import NotXmlError
from refsync.core.domain.identifiers import plain_iri
from refsync.core.domain.statements import Description
from refsync.core.version import __version__
from refsync.formats.rdf.write import MEDIA_TYPES, SUFFIXES, write_rdf
from refsync.query.view.reader import ViewAddress
from refsync.query.view.revision import RevisionView, Row
from refsync.service.http.addresses import scheme_at, slugs_of
from refsync.service.http.negotiation import HTML, choose
from refsync.service.http.responses import cache_headers, is_unchanged, tagged
from refsync.service.pages.render import address
from refsync.service.runtime.exports import build_rdf, build_sheet
from refsync.service.runtime.jobs import Jobs
from refsync.service.runtime.kept_files import KeptName, kept_response
from refsync.service.runtime.turns import LARGE_JOB, SMALL_SCHEME, Turns

VARY = {"vary": "Accept"}
SHEETS = {".csv": "text/csv", ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}
_PAGE = "page"
_SYNTAXES = {media_type: syntax for syntax, media_type in MEDIA_TYPES.items()}


class Wish(NamedTuple):
    """What a request asks for: a path without any suffix, and a syntax. None means the page."""

    path: str
    syntax: str | None


def negotiate(request: Request, path: str) -> Wish:
    """Read the RDF syntax from a path's suffix, or else from `Accept`. A client that takes anything gets the page."""
    for syntax, suffix in SUFFIXES.items():
        if path.endswith(suffix):
            return Wish(path.removesuffix(suffix), syntax)
    best = choose(request.headers.get("accept"), {HTML: _PAGE, **_SYNTAXES}, if_malformed=_PAGE)
    if best is None:
        raise HTTPException(406, f"this is available as {HTML}, {', '.join(MEDIA_TYPES.values())}")
    return Wish(path.removesuffix("/index.html").rstrip("/"), None if best == _PAGE else best)


def best_syntax(accept: str | None) -> str | None:
    """Choose an RDF syntax where there is no page to offer. Plain JSON means JSON-LD."""
    return choose(accept, {**_SYNTAXES, "application/json": "jsonld"})


def concepts_at(view: RevisionView, path: str) -> list[list[Row]]:
    """Return the concepts whose IRI has this path on a mirrored host.

    Those of the scheme that the path starts with go first, and among them those with exactly this spelling.
    """
    rows = [row for host in view.hosts for row in view.rows_with_plain_iri(plain_iri(f"http://{host}/{quote(path)}"))]
    number = scheme_at(view, path.partition("/")[0])
    rows = [row for row in rows if row.scheme_id == number] or rows
    rows = [row for row in rows if row.iri.endswith("/" + path)] or rows
    return view.group_by_iri(rows)


class Downloads:
    """Schemes and concepts as RDF, and schemes as sheets."""

    def __init__(self, jobs: Jobs, turns: Turns) -> None:
        self._jobs = jobs
        self._turns = turns

    def concept(self, request: Request, view: RevisionView, row: Row, syntax: str) -> Response:
        """Answer with a concept's statements and its blank nodes."""
        return described(request, view.with_blank_nodes(row.scheme_id, (row.iri, row.lines())), syntax)

    def subject(self, request: Request, view: RevisionView, number: int, iri: str, syntax: str) -> Response:
        """Answer with what a scheme says of something that is no concept, such as a collection."""
        return described(request, view.with_blank_nodes(number, (iri, view.lines_of(number, iri))), syntax)

    def sheet(self, request: Request, view: RevisionView, number: int, suffix: str) -> Response:
        """Answer with a scheme as the kind of sheet that has a suffix."""
        scheme = view.schemes[number]
        tag = f"{scheme.fingerprint[:32]}-{scheme.concepts}{suffix}-{__version__}"
        if is_unchanged(request, tag):
            return Response(None, 304, cache_headers(tag))
        write = self._jobs.writer(suffix, build_sheet, view.config, view.revision, scheme.iri)
        name = _kept_name(view, number, suffix)
        turn = self._turns.of("small sheet" if scheme.concepts <= SMALL_SCHEME else LARGE_JOB)
        return kept_response(view.config, name, write, turn, cache_headers(tag), SHEETS[suffix])

    def scheme(self, request: Request, view: RevisionView, number: int, syntax: str) -> Response:
        """Answer with a whole scheme. One that XML cannot express is sent on to its Turtle."""
        tag = f"{view.schemes[number].fingerprint[:32]}-{syntax}-{__version__}"
        headers = cache_headers(tag) | VARY
        if is_unchanged(request, tag):
            return Response(None, 304, headers)
        is_small = view.schemes[number].concepts <= SMALL_SCHEME
        turn = self._turns.of("small RDF" if is_small else LARGE_JOB)

        def write(out: IO[bytes]) -> None:
            if is_small:
                write_rdf(out, view.descriptions(number), syntax)
            else:
                self._jobs.writer(SUFFIXES[syntax], build_rdf, ViewAddress.of(view), number, syntax)(out)

        try:
            name = _kept_name(view, number, syntax)
            return kept_response(view.config, name, write, turn, headers, MEDIA_TYPES[syntax])
        except NotXmlError:
            return RedirectResponse(address(request, slugs_of(view)[number] + SUFFIXES["turtle"]), 303)


def _kept_name(view: RevisionView, number: int, form: str) -> KeptName:
    """Name a scheme's download. One of the past is another subject, so that it does not replace those of today."""
    scheme = view.schemes[number]
    subject = f"past {scheme.iri}" if view.is_past else scheme.iri
    return KeptName(subject, f"{scheme.fingerprint} {scheme.concepts} {__version__}", form)


def described(request: Request, descriptions: list[Description], syntax: str) -> Response:
    """Answer with some statements in a syntax."""
    out = io.BytesIO()
    write_rdf(out, descriptions, syntax)
    return tagged(request, out.getvalue(), MEDIA_TYPES[syntax], VARY)
