"""The page on which a person writes a query, and reads its answer."""

import json
from typing import Any, NamedTuple

from fastapi import Request, Response
from starlette.concurrency import run_in_threadpool

from refsync.core.domain.model import Json
from refsync.query.view.revision import RevisionView
from refsync.schemes.sparql.evaluation import Question
from refsync.schemes.sparql.syntax_errors import QuerySyntaxError
from refsync.service.http.addresses import slugs_of
from refsync.service.pages.render import address, page
from refsync.service.sparql.endpoint import Endpoint

STATUSES = {"invalid": 400, "forbidden": 400, "time": 504, "memory": 422, "rows": 422}


SENT_QUERY = "refsync.query"
"""Under this name, a request has its query once that has been read."""

_AROUND = 80
_ROWS_SHOWN = 1000
_GRAPH_BYTES_SHOWN = 1 << 18
_LONGEST_TABLE_BYTES = 1 << 23


_EXAMPLES = {
    "How often each scheme is named by inScheme": (
        "SELECT ?scheme (COUNT(*) AS ?concepts) {\n  ?concept skos:inScheme ?scheme\n}\nGROUP BY ?scheme"
    ),
    "Base voltages, highest first": (
        "SELECT ?label ?kV {\n  ?voltage skos:prefLabel ?label ; cim:BaseVoltage.nominalVoltage ?kV\n}\n"
        "ORDER BY DESC(xsd:decimal(?kV))"
    ),
    "Mappings to other tables": "SELECT ?label ?other {\n  ?concept skos:prefLabel ?label ; skos:exactMatch ?other\n}",
    "Deactivated EIC codes": (
        'SELECT ?code ?label {\n  ?code cim:Document.docStatus "A03" ; skos:prefLabel ?label\n}\nLIMIT 100'
    ),
}


class _Place(NamedTuple):
    """The last word that the parser has read, with the text around it."""

    before: str
    word: str
    after: str


async def query_page(request: Request, endpoint: Endpoint, view: RevisionView, query: str) -> Response:
    """Render the page with a query and its answer."""
    values = {}
    if query.strip():
        media_type, body = await endpoint.ask(view, Question(query))
        values = await _for_page(media_type, body)
        values["mirrored"] = await run_in_threadpool(_mirrored, request, view, values.get("answer") or {})
    return _page(request, 200, query, values)


def page_with_error(request: Request, status: int, message: str, error: Exception) -> Response:
    """Render the page with an error beside the query that was sent, as far as that has been read."""
    query = request.scope.get(SENT_QUERY, "")
    values: dict[str, Any] = {"error": message}
    if isinstance(error, QuerySyntaxError):
        values = {"error": error.for_people, "place": _place(query, error.position)}
    return _page(request, status, query, values)


def _place(query: str, position: int) -> _Place:
    start = max(0, position - _AROUND)
    up_to_error = query[start:position].rstrip()
    end = start + len(up_to_error)
    word = up_to_error.split()[-1] if up_to_error else ""
    return _Place(up_to_error.removesuffix(word), word, query[end : end + _AROUND])


def _page(request: Request, status: int, query: str, values: dict[str, Any]) -> Response:
    values = dict.fromkeys(("answer", "graph", "error", "place")) | values
    return page(request, "sparql", status, text=query, examples=_EXAMPLES, most=_ROWS_SHOWN, **values)


async def _for_page(media_type: str, body: bytes) -> dict[str, Any]:
    if not media_type.endswith("json"):
        return {"graph": body[:_GRAPH_BYTES_SHOWN].decode(errors="replace")}
    if len(body) >= _LONGEST_TABLE_BYTES:
        return {"error": "the answer is too long for a page; add a LIMIT"}
    return {"answer": await run_in_threadpool(json.loads, body)}


def _mirrored(request: Request, view: RevisionView, answer: Json) -> dict[str, str]:
    """Return the link to the mirror's own page, for each concept and scheme that the shown rows name."""
    rows = answer.get("results", {}).get("bindings", [])[:_ROWS_SHOWN]
    iris = {term["value"] for row in rows for term in row.values() if term["type"] == "uri"}
    links = {iri: address(request, "concept", iri=iri) for iri in iris if view.rows_of_concept(iri)}
    for number, slug in slugs_of(view).items():
        links[view.schemes[number].iri] = address(request, slug)
    return links
