"""`/sparql`: the SPARQL 1.1 protocol for queries, and for a browser a page."""

import asyncio
import json
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

import mimeparse
from fastapi import FastAPI, HTTPException, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.routing import Route

from refsync.core.config import Config
from refsync.core.domain.errors import MirrorError, QueryError
from refsync.query.view.reader import open_view
from refsync.query.view.revision import RevisionView
from refsync.schemes.sparql.cache import ensure_store, store_path
from refsync.schemes.sparql.evaluation import GRAPH_TYPES, TABLE_TYPES, DamagedStoreError, Question
from refsync.schemes.sparql.queries import Evaluator
from refsync.service.pages.render import page
from refsync.service.runtime.jobs import Jobs
from refsync.service.runtime.state import State

STATUSES = {"invalid": 400, "forbidden": 400, "time": 504, "memory": 422, "rows": 422}

_AT_ONCE = 2
_WAITING = 32
_ROWS_SHOWN = 1000
_ALSO = {"application/json": "json", "application/xml": "xml", "application/x-turtle": "turtle", "text/n3": "turtle"}
_EXAMPLES = {
    "The schemes and their sizes": (
        "SELECT ?scheme (COUNT(*) AS ?statements) {\n  GRAPH ?scheme { ?s ?p ?o }\n}\nGROUP BY ?scheme"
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


def build(config: Config, revision: int, is_damaged: bool) -> None:
    with open_view(None, revision, config) as view:
        ensure_store(view, is_damaged=is_damaged)


class Endpoint:
    """A query waits until the store has the revision that it was asked of. It is never answered from another."""

    def __init__(self, state: State, jobs: Jobs) -> None:
        self._state = state
        self._jobs = jobs
        self._idle: list[Evaluator] = []
        self._turns = asyncio.Semaphore(_AT_ONCE)
        self._under_way = 0
        self._building: dict[Path, asyncio.Future[None]] = {}
        self._ready: tuple[RevisionView | None, Path] = (None, Path())

    async def ask(self, view: RevisionView, question: Question) -> tuple[str, bytes]:
        if self._under_way >= _WAITING:
            raise HTTPException(503, "too many queries are under way")
        self._under_way += 1
        try:
            for is_damaged in (False, True):
                path = await self._store(view, is_damaged=is_damaged)
                with suppress(DamagedStoreError):
                    return await self._evaluate(path, question)
        finally:
            self._under_way -= 1
        raise MirrorError("the SPARQL store is damaged even after it was built anew")

    async def _store(self, view: RevisionView, *, is_damaged: bool) -> Path:
        if self._ready[0] is view and not is_damaged:
            return self._ready[1]
        path = store_path(view)
        if path != self._ready[1] or is_damaged:
            if path not in self._building:
                work = run_in_threadpool(self._jobs.run, build, view.config, view.revision, is_damaged)
                self._building[path] = asyncio.ensure_future(work)
                self._building[path].add_done_callback(lambda done: self._built(path, done))
            try:
                await asyncio.wait_for(asyncio.shield(self._building[path]), view.config.limits.query_seconds)
            except TimeoutError:
                raise HTTPException(503, f"the store for revision {view.revision} is still being built") from None
        self._ready = (view, path)
        return path

    def _built(self, path: Path, done: "asyncio.Future[None]") -> None:
        del self._building[path]
        if not done.cancelled() and not done.exception():
            self._ready = (None, path)

    async def _evaluate(self, path: Path, question: Question) -> tuple[str, bytes]:
        limits = self._state.config.limits
        async with self._turns:
            evaluator = self._idle.pop() if self._idle else self._jobs.keep(Evaluator(limits))
            if evaluator.limits != limits:
                evaluator.close()
                evaluator.limits = limits
            try:
                return await asyncio.get_running_loop().run_in_executor(None, evaluator.ask, path, question)
            finally:
                self._idle.append(evaluator)


def add_sparql(app: FastAPI, state: State, jobs: Jobs) -> None:
    endpoint = Endpoint(state, jobs)

    async def sparql(request: Request) -> Response:
        given = await _parameters(request)
        queries, accept = given.get("query", []), request.headers.get("accept", "")
        if "update" in given:
            raise QueryError("forbidden", "only queries are answered, and this is an update")
        view = state.view(next(iter(given.get("as_of", [])), None))
        if accept.startswith("text/html") or (
            request.method == "GET" and "query" not in given and accept in ("", "*/*")
        ):
            return await show(request, view, "".join(queries[:1]))
        if len(queries) != 1:
            raise QueryError("invalid", "give one query, as the parameter `query` or as the body")
        graphs = (tuple(given.get(name, ())) for name in ("default-graph-uri", "named-graph-uri"))
        media_type, body = await endpoint.ask(view, Question(queries[0], *_formats(accept), *graphs))
        headers = {"refsync-revision": str(view.revision), "vary": "Accept", "x-content-type-options": "nosniff"}
        return Response(body, 200, headers, media_type)

    async def show(request: Request, view: RevisionView, query: str) -> Response:
        status = 200
        values: dict[str, Any] = dict.fromkeys(("answer", "graph", "error"))
        try:
            media_type, body = await endpoint.ask(view, Question(query)) if query.strip() else ("", b"")
            if media_type.endswith("json"):
                values["answer"] = await run_in_threadpool(json.loads, body) if len(body) < 1 << 23 else None
                values["error"] = None if values["answer"] else "the answer is too long for a page; add a LIMIT"
            elif media_type:
                values["graph"] = body[: 1 << 18].decode(errors="replace")
        except QueryError as error:
            status, values["error"] = STATUSES[error.reason], str(error)
        return page(request, "sparql", status, text=query, examples=_EXAMPLES, most=_ROWS_SHOWN, **values)

    # Without FastAPI's work on each request.
    app.router.routes.insert(1, Route("/sparql", sparql, methods=["GET", "POST"], include_in_schema=False))


async def _parameters(request: Request) -> dict[str, list[str]]:
    pairs = parse_qsl(request.scope["query_string"].decode(errors="replace"))
    if request.method == "POST":
        kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
        if kind not in ("application/x-www-form-urlencoded", "application/sparql-query", "application/sparql-update"):
            raise HTTPException(415, "send a form, or the query as application/sparql-query")
        body = (await request.body()).decode("utf-8-sig", errors="replace")
        pairs += parse_qsl(body) if "form" in kind else [(kind.rpartition("-")[2], body)]
    found: dict[str, list[str]] = {}
    for name, value in pairs:
        found.setdefault(name, []).append(value)
    return found


@lru_cache(maxsize=64)
def _formats(accept: str) -> tuple[str, str]:
    """For a table and for a graph, since which the query gives is not known yet."""
    table, graph = (_best(accept or "*/*", types.items()) for types in (TABLE_TYPES, GRAPH_TYPES))
    if not table and not graph:
        raise HTTPException(406, f"answers are {', '.join([*TABLE_TYPES.values(), *GRAPH_TYPES.values()])}")
    return table or "json", graph or {"json": "jsonld", "xml": "rdfxml"}.get(table or "", "turtle")


def _best(accept: str, offered: Iterable[tuple[str, str]]) -> str | None:
    names = {media_type: name for name, media_type in offered}
    names |= {media_type: name for media_type, name in _ALSO.items() if name in names.values()}
    try:
        # Of equals the last wins.
        return names.get(mimeparse.best_match(list(reversed(names)), accept))
    except ValueError:
        return None
