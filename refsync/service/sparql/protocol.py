"""The SPARQL 1.1 protocol for queries, and the service description that a program gets without a query."""

import codecs
from collections.abc import Mapping
from functools import lru_cache
from urllib.parse import parse_qsl

from fastapi import FastAPI, HTTPException, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.routing import Route

from refsync.core.domain.errors import QueryError
from refsync.core.domain.namespaces import RDF
from refsync.core.domain.statements import Description, link
from refsync.formats.sheets.csvfile import without_formulas
from refsync.query.view.reader import revision_view
from refsync.query.view.revision import RevisionView
from refsync.schemes.sparql.evaluation import GRAPH_LIKE_TABLE, GRAPH_TYPES, TABLE_TYPES, Question
from refsync.service.http.addresses import public_url
from refsync.service.http.negotiation import HTML, choose
from refsync.service.http.responses import response_with
from refsync.service.pages.linked_data import best_syntax, described
from refsync.service.runtime.jobs import Jobs
from refsync.service.runtime.state import State
from refsync.service.sparql.endpoint import Endpoint
from refsync.service.sparql.query_page import SENT_QUERY, query_page

_ALSO = {"application/json": "json", "application/xml": "xml", "application/x-turtle": "turtle", "text/n3": "turtle"}

_CSV = TABLE_TYPES["csv"]

_DEFAULT_OF_JAVA = "text/html, image/gif, image/jpeg,"
"""How `Accept` begins if a Java program has set none. It puts HTML first, but the program wants no page."""

_SD = "http://www.w3.org/ns/sparql-service-description#"
_FORMATS = "http://www.w3.org/ns/formats/"
_RESULT_FORMATS = (
    "SPARQL_Results_JSON",
    "SPARQL_Results_XML",
    "SPARQL_Results_CSV",
    "SPARQL_Results_TSV",
    "Turtle",
    "N-Triples",
    "RDF_XML",
    "JSON-LD",
)


def add_sparql(app: FastAPI, state: State, jobs: Jobs) -> None:
    """Add the route for queries."""
    endpoint = Endpoint(state, jobs)

    async def sparql(request: Request) -> Response:
        given = await _parameters(request)
        queries = given.get("query", [])
        request.scope[SENT_QUERY] = queries[0] if queries else ""
        accept = _accept(request, given)
        if "update" in given:
            raise QueryError("forbidden", "only queries are answered, and this is an update")
        view = revision_view(state.prompt_resolver(), given["as_of"][0] if "as_of" in given else None)
        has_no_query = request.method != "POST" and not queries
        if _wants_page(accept) or (has_no_query and accept == "*/*"):
            return await query_page(request, endpoint, view, queries[0] if queries else "")
        syntax = best_syntax(accept) if has_no_query else None
        if syntax:
            return described(request, service_description(view, public_url(request, "sparql")), syntax)
        if len(queries) != 1:
            raise QueryError("invalid", "give one query, as the parameter `query` or as the body")
        media_type, body = await endpoint.ask(view, _question(accept, given))
        headers = {"refsync-revision": str(view.revision), "vary": "Accept", "x-content-type-options": "nosniff"}
        # A program that asks for CSV in its header gets the values unchanged.
        if media_type == _CSV and _CSV not in request.headers.get("accept", ""):
            body = await run_in_threadpool(without_formulas, body)
            if "download" in given:
                # Excel needs the mark to read the file as UTF-8.
                body = codecs.BOM_UTF8 + body
                headers["content-disposition"] = 'attachment; filename="answer.csv"'
        return response_with(body, 200, headers, media_type)

    # A plain route is spared FastAPI's work on each request.
    app.router.routes.insert(1, Route("/sparql", sparql, methods=["GET", "POST"], include_in_schema=False))


def _question(accept: str, given: dict[str, list[str]]) -> Question:
    table, graph = _formats(accept)
    return Question(
        given["query"][0],
        table=table,
        graph=graph,
        default_graphs=tuple(given.get("default-graph-uri", ())),
        named_graphs=tuple(given.get("named-graph-uri", ())),
    )


def _accept(request: Request, given: dict[str, list[str]]) -> str:
    """Return what a client accepts. The parameter `format` goes before the header, if it names a known format."""
    known = TABLE_TYPES | GRAPH_TYPES
    wanted = given.get("format", [""])[0].lower().replace(" ", "+")
    if wanted in known or wanted in known.values():
        return known.get(wanted, wanted)
    accept = request.headers.get("accept", "")
    return "*/*" if not accept or accept.startswith(_DEFAULT_OF_JAVA) else accept


def is_from_query_page(request: Request) -> bool:
    """Say whether a browser has sent a query. It is then shown any error as a page, also if it asked for a download."""
    return request.url.path == "/sparql" and _wants_page(_accept(request, {}))


@lru_cache(maxsize=64)
def _wants_page(accept: str) -> bool:
    """Say whether a client prefers a page to every format of an answer."""
    return choose(accept, {**_offered(TABLE_TYPES), **_offered(GRAPH_TYPES), HTML: "page"}) == "page"


async def _parameters(request: Request) -> dict[str, list[str]]:
    """Return the parameters of the query string and the body. A body that is a query counts as `query`."""
    pairs = parse_qsl(request.scope["query_string"].decode(errors="replace"))
    if request.method == "POST":
        kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
        if kind not in ("application/x-www-form-urlencoded", "application/sparql-query", "application/sparql-update"):
            raise HTTPException(415, "send a form, or the query as application/sparql-query")
        body = (await request.body()).decode("utf-8-sig", errors="replace")
        if kind == "application/sparql-query":
            pairs.append(("query", body))
        elif kind == "application/sparql-update":
            pairs.append(("update", body))
        else:
            pairs += parse_qsl(body)
    found: dict[str, list[str]] = {}
    for name, value in pairs:
        found.setdefault(name, []).append(value)
    return found


@lru_cache(maxsize=64)
def _formats(accept: str) -> tuple[str, str]:
    """Choose a format for a table and one for a graph, since it is not known yet which the query gives."""
    table = choose(accept, _offered(TABLE_TYPES))
    graph = choose(accept, _offered(GRAPH_TYPES))
    if not table and not graph:
        raise HTTPException(406, f"answers are {', '.join([*TABLE_TYPES.values(), *GRAPH_TYPES.values()])}")
    return table or "json", graph or GRAPH_LIKE_TABLE.get(table or "", "turtle")


def _offered(formats: Mapping[str, str]) -> dict[str, str]:
    """Return the name for each media type of some formats, and for the other types that clients use for them."""
    own = {media_type: name for name, media_type in formats.items()}
    return own | {media_type: name for media_type, name in _ALSO.items() if name in formats}


def service_description(view: RevisionView, endpoint: str) -> list[Description]:
    """Describe the endpoint at an address, with a named graph for each current scheme."""
    schemes = sorted(scheme.iri for scheme in view.current_schemes.values())
    graphs = {f"_:graph{number}": iri for number, iri in enumerate(schemes)}
    service = [
        link(RDF.type, _SD + "Service"),
        link(_SD + "endpoint", endpoint),
        link(_SD + "supportedLanguage", _SD + "SPARQL11Query"),
        link(_SD + "feature", _SD + "UnionDefaultGraph"),
        link(_SD + "defaultDataset", "_:dataset"),
        *(link(_SD + "resultFormat", _FORMATS + name) for name in _RESULT_FORMATS),
    ]
    dataset = [
        link(RDF.type, _SD + "Dataset"),
        link(_SD + "defaultGraph", "_:union"),
        *(link(_SD + "namedGraph", node) for node in graphs),
    ]
    return [
        (endpoint, service),
        ("_:dataset", dataset),
        ("_:union", [link(RDF.type, _SD + "Graph")]),
        *((node, [link(RDF.type, _SD + "NamedGraph"), link(_SD + "name", iri)]) for node, iri in graphs.items()),
    ]
