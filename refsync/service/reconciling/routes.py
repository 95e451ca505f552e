"""The addresses of the Reconciliation API."""

import asyncio
from collections.abc import Callable
from typing import Annotated, TypeVar
from urllib.parse import parse_qsl, urlencode

from fastapi import APIRouter, FastAPI, HTTPException, Query, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel, ValidationError
from starlette.concurrency import run_in_threadpool

from refsync.core.domain.errors import UsageError
from refsync.core.domain.model import Concept, Json
from refsync.core.domain.namespaces import SKOS
from refsync.core.domain.text import search_form
from refsync.core.version import __version__
from refsync.query.names.catalog import near_names
from refsync.query.view.revision import RevisionView
from refsync.query.view.search import search
from refsync.schemes.matching.target import role_or_scheme
from refsync.service.http.addresses import path_prefix, public_url
from refsync.service.http.guard import CAME_BY, RECONCILE
from refsync.service.http.responses import as_json, tagged
from refsync.service.pages.render import rendered
from refsync.service.reconciling.entities import all_types, as_entity, concept_with_id, types_of
from refsync.service.reconciling.properties import PROPERTIES, Extension, extend, proposed, values_of
from refsync.service.reconciling.queries import Batch, reconcile
from refsync.service.runtime.state import State
from refsync.service.runtime.turns import IN_PROCESS

Model = TypeVar("Model", bound=BaseModel)
Cursor = Annotated[int, Query(ge=0, le=1000)]

_SUGGESTIONS = 10
# A role is applied after the search, so more hits are needed than are shown.
_SEARCHED = 200
_IRIS = "http://www.ietf.org/rfc/rfc3987"
_NOT_PREVIEWED = ("label", "identifier", "exact_matches")
# OpenRefine shows a preview in a frame. The preview has no script and no form, so any site may frame it.
_PREVIEW_POLICY = {"content-security-policy": "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'"}


def add_reconciliation(app: FastAPI, state: State) -> None:
    """Add all routes under `/reconcile`."""
    router = APIRouter(prefix=f"/{RECONCILE}", include_in_schema=False)
    # Batches wait here first, where they hold no thread.
    turn = asyncio.Semaphore(1)

    def work_on(request: Request, work: Callable[[RevisionView, Model], Json], question: Model) -> Response:
        with state.turns.of(IN_PROCESS):
            return as_json(request, work(state.view(), question))

    async def answer(request: Request, work: Callable[[RevisionView, Model], Json], question: Model) -> Response:
        async with turn:
            return await run_in_threadpool(work_on, request, work, question)

    @router.api_route("", methods=["GET", "POST"])
    @router.api_route("/", methods=["GET", "POST"])
    async def service(request: Request) -> Response:
        given = await _parameters(request)
        if "queries" in given:
            return await answer(request, reconcile, _parsed(Batch, "queries", given))
        if "extend" in given:
            return await answer(request, extend, _parsed(Extension, "extend", given))
        if request.method == "POST" and await request.body():
            raise UsageError("send a form with the field queries or extend")
        return as_json(request, await run_in_threadpool(_manifest, request, state))

    @router.get("/preview")
    def preview(request: Request, identifier: Annotated[str, Query(alias="id")]) -> Response:
        concept = _concept(state.view(), identifier)
        facts = {found.name: values_of(concept, key) for key, found in PROPERTIES.items() if key not in _NOT_PREVIEWED}
        return tagged(request, rendered("preview.html", concept=concept, facts=facts), "text/html", _PREVIEW_POLICY)

    @router.get("/view")
    def view_concept(request: Request, identifier: Annotated[str, Query(alias="id")]) -> Response:
        query = urlencode({"iri": _concept(state.view(), identifier).iri})
        return RedirectResponse(f"{path_prefix(request)}/concept?{query}", 303)

    _add_suggestions(router, state)
    app.include_router(router)


def _add_suggestions(router: APIRouter, state: State) -> None:
    @router.get("/suggest/entity")
    def entities(
        request: Request, prefix: str = "", kind: Annotated[str, Query(alias="type")] = "", cursor: Cursor = 0
    ) -> Response:
        view = state.view()
        scope = view.scope(*role_or_scheme(view, kind))
        in_scope = [rows for rows in search(view, prefix, scope, _SEARCHED) if rows]
        found = in_scope or near_names(view, prefix, scope, _SUGGESTIONS)
        concepts = [view.concept(rows, view.config.language) for rows in found[cursor : cursor + _SUGGESTIONS]]
        return as_json(request, {"result": [as_entity(one) | {"notable": types_of(view, one)} for one in concepts]})

    @router.get("/suggest/type")
    def types(request: Request, prefix: str = "", cursor: Cursor = 0) -> Response:
        return as_json(request, _fitting(all_types(state.view()), prefix, cursor))

    @router.get("/suggest/property")
    def properties(request: Request, prefix: str = "", cursor: Cursor = 0) -> Response:
        view = state.view()
        return as_json(request, _fitting(proposed(view, view.schemes), prefix, cursor))

    @router.get("/properties")
    def properties_of_type(
        request: Request, kind: Annotated[str, Query(alias="type")] = "", limit: Cursor = 1000
    ) -> Response:
        view = state.view()
        scope = view.scope(*role_or_scheme(view, kind))
        found = proposed(view, scope.schemes or scope.role_schemes)
        return as_json(request, {"type": kind, "limit": limit, "properties": found[:limit]})


def _fitting(offered: list[Json], prefix: str, cursor: int) -> Json:
    """Return the suggestions whose id or name contains what has been typed."""
    found = [one for one in offered if search_form(prefix) in search_form(f"{one['id']} {one['name']}")]
    found.sort(key=lambda one: not search_form(one["name"]).startswith(search_form(prefix)))
    return {"result": found[cursor : cursor + _SUGGESTIONS]}


def _concept(view: RevisionView, identifier: str) -> Concept:
    concept = concept_with_id(view, identifier)
    if concept is None:
        raise HTTPException(404, f"the mirror has no concept {identifier}")
    return concept


async def _parameters(request: Request) -> dict[str, str]:
    """Return the parameters of the query string, and the fields of a form."""
    given = dict(request.query_params)
    if request.method == "POST":
        given.update(parse_qsl((await request.body()).decode(errors="replace")))
    return given


def _parsed(kind: type[Model], name: str, given: dict[str, str]) -> Model:
    try:
        return kind.model_validate_json(given[name])
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join([name, *map(str, fault["loc"])])
        raise HTTPException(413 if fault["type"] == "too_long" else 400, f"{place}: {fault['msg']}") from None


def _manifest(request: Request, state: State) -> Json:
    """Describe the service. Its addresses are those by which this client has come, with any key."""
    base = public_url(request, request.scope.get(CAME_BY, RECONCILE))
    manifest = {
        "versions": ["0.2"],
        "name": "refsync",
        "serviceVersion": __version__,
        "identifierSpace": _IRIS,
        "schemaSpace": SKOS.base,
        "defaultTypes": all_types(state.view()),
        "view": {"url": public_url(request, f"{RECONCILE}/view") + "?id={{id}}"},
        "preview": {"url": base + "/preview?id={{id}}", "width": 460, "height": 200},
        "suggest": {
            kind: {"service_url": base, "service_path": f"/suggest/{kind}"} for kind in ("entity", "type", "property")
        },
        "extend": {"propose_properties": {"service_url": base, "service_path": "/properties"}, "property_settings": []},
    }
    if state.token and CAME_BY not in request.scope:
        manifest["authentication"] = {"type": "basic", "description": "Give any name, and the token as the password."}
    return manifest
