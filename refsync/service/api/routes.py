"""`/api/v1/`: the commands' JSON over HTTP."""

import asyncio
from contextlib import nullcontext
from typing import Annotated, Any
from urllib.parse import unquote_to_bytes

from fastapi import FastAPI, Query, Request, Response
from pydantic import AliasChoices, BaseModel, ConfigDict, Field
from starlette.concurrency import run_in_threadpool
from starlette.routing import Route

from refsync.cimxml.check import Options
from refsync.core.domain.errors import UsageError
from refsync.core.domain.model import ResolutionStatus
from refsync.service.http.parameters import is_switched_on
from refsync.service.http.responses import as_json, encode, next_link, paged, tagged
from refsync.service.http.uploads import Uploads
from refsync.service.runtime.metrics import Metrics
from refsync.service.runtime.state import State

MOST_REFERENCES = 10_000
_INLINE_REFERENCES = 20
# A large batch takes memory, and the interpreter's time from all others.
_SMALL_BATCH = 200
_BATCHES_AT_ONCE = 1
_REMEMBERED = 2000
_LONGEST_REMEMBERED = 10_000
_OPTIONS = {"as": "role", "role": "role", "scheme": "scheme", "strict": "strict", "as_of": "as_of", "lang": "lang"}

Limit = Annotated[int, Query(ge=1, le=1000)]
Offset = Annotated[int, Query(ge=0, le=10_000)]


class Batch(BaseModel):
    """References that are all resolved against one revision."""

    # A mistyped option must not pass as none: it may be the one that narrows to a role.
    model_config = ConfigDict(extra="forbid")

    references: list[str] = Field(max_length=MOST_REFERENCES, validation_alias=AliasChoices("references", "refs"))
    role: str | None = Field(None, validation_alias=AliasChoices("role", "as"))
    scheme: str | None = None
    strict: bool = False
    as_of: int | str | None = None
    lang: str | None = None


class _Remembered:
    """Encoded answers by query, for as long as a view holds: loaders ask for the same few references all day."""

    def __init__(self) -> None:
        self.view: object = None
        self.answers: dict[bytes, tuple[list[ResolutionStatus], bytes]] = {}


def _question(request: Request) -> tuple[list[str], dict[str, Any]]:
    """Read by hand: FastAPI takes longer over six parameters than the answer does."""
    references = []
    options: dict[str, Any] = {}
    for pair in filter(None, request.scope["query_string"].replace(b"+", b" ").split(b"&")):
        name, _, value = unquote_to_bytes(pair).decode(errors="replace").partition("=")
        if name == "ref":
            references.append(value)
        elif (option := _OPTIONS.get(name.replace("-", "_"))) is None:
            raise UsageError(f"unknown parameter {name}; known: ref, {', '.join(_OPTIONS)}")
        elif option == "strict":
            options[option] = is_switched_on(name, value)
        else:
            options[option] = value or None
    return references, options


_RESOLVE_PARAMETERS = [
    {"name": "ref", "in": "query", "required": True, "schema": {"type": "array", "items": {"type": "string"}}},
    *({"name": n, "in": "query", "schema": {"type": "boolean" if n == "strict" else "string"}} for n in _OPTIONS),
]
_BINARY = {"type": "string", "format": "binary"}
_UPLOAD = {
    "multipart/form-data": {"schema": {"type": "object", "properties": {"file": {"type": "array", "items": _BINARY}}}},
    "application/octet-stream": {"schema": _BINARY},
}


def add_api(app: FastAPI, state: State, metrics: Metrics, uploads: Uploads) -> None:
    batches = asyncio.Semaphore(_BATCHES_AT_ONCE)
    remembered = _Remembered()

    @app.get("/api/v1/resolve", openapi_extra={"parameters": _RESOLVE_PARAMETERS})
    async def resolve(request: Request) -> Response:
        """A list with one answer for each `ref`. A reference that is not found is an answer too."""
        resolver, query = state.resolver(), request.scope["query_string"]
        view = state.view()
        if remembered.view is not view or len(remembered.answers) >= _REMEMBERED:
            remembered.view, remembered.answers = view, {}
        if (known := remembered.answers.get(query)) is None:
            references, options = _question(request)
            if not 0 < len(references) <= _INLINE_REFERENCES:
                raise UsageError(f"give 1 to {_INLINE_REFERENCES} ref parameters; POST takes more")
            answers = (
                [resolver.resolve(references[0], **options)]
                if len(references) == 1
                else resolver.resolve_many(references, **options)
            )
            known = ([answer.status for answer in answers], encode(answers))
            if len(query) + len(known[1]) <= _LONGEST_REMEMBERED:
                remembered.answers[query] = known
        metrics.count_lookups(known[0])
        return tagged(request, known[1], "application/json")

    # The route above is for the OpenAPI document. This one answers, without FastAPI's work on each request.
    app.router.routes.insert(0, Route("/api/v1/resolve", resolve, include_in_schema=False))

    @app.post("/api/v1/resolve")
    async def resolve_batch(
        request: Request, batch: Batch | Annotated[list[str], Field(max_length=MOST_REFERENCES)]
    ) -> Response:
        """The same for many references. Options may stand in the body or in the query."""
        options = _question(request)[1]
        if isinstance(batch, Batch):
            options |= batch.model_dump(exclude={"references"}, exclude_unset=True)
        references = batch.references if isinstance(batch, Batch) else batch
        async with batches if len(references) > _SMALL_BATCH else nullcontext():
            return await run_in_threadpool(answer_batch, request, references, options)

    def answer_batch(request: Request, references: list[str], options: dict[str, Any]) -> Response:
        answers = state.resolver().resolve_many(references, **options)
        metrics.count_lookups(answer.status for answer in answers)
        return as_json(request, answers)

    @app.get("/api/v1/search")
    def search(
        request: Request,
        q: str,
        scheme: str | None = None,
        lang: str | None = None,
        as_of: str | None = None,
        limit: Limit = 20,
        offset: Offset = 0,
    ) -> Response:
        """Concepts, best first. A `Link` header leads to the next page."""
        found = state.resolver().at(as_of).search(q, scheme=scheme, limit=offset + limit + 1, lang=lang)
        return paged(request, found, offset, limit)

    @app.get("/api/v1/schemes")
    def schemes(request: Request, as_of: str | None = None, limit: Limit = 1000, offset: Offset = 0) -> Response:
        """The mirrored schemes."""
        return paged(request, state.resolver().at(as_of).schemes(), offset, limit)

    @app.get("/api/v1/concepts")
    def concepts(
        request: Request,
        scheme: str,
        after: str = "",
        lang: str | None = None,
        as_of: str | None = None,
        limit: Limit = 100,
    ) -> Response:
        """A scheme's current concepts in order of IRI. The next page is of the same revision."""
        view = state.view(as_of)
        rows = view.page_of_rows(view.one_scheme(scheme), after, limit + 1)
        more = next_link(request, after=rows[limit - 1].iri, as_of=view.revision) if len(rows) > limit else None
        language = lang or view.config.language
        return as_json(request, [view.concept([row], language) for row in rows[:limit]], more)

    @app.get("/api/v1/mappings")
    def mappings(request: Request, ref: str, transitive: bool = True, lang: str | None = None) -> Response:
        """A concept's SKOS mappings, each with its path."""
        return as_json(request, state.resolver().mappings(ref, transitive=transitive, lang=lang))

    @app.get("/api/v1/status")
    def status(request: Request) -> Response:
        """The mirror's revision and fingerprint, and how each source last fared."""
        return as_json(request, state.resolver().status())

    @app.get("/api/v1/changes")
    def changes(
        request: Request,
        start: Annotated[str | None, Query(alias="from")] = None,
        end: Annotated[str | None, Query(alias="to")] = None,
        scheme: str | None = None,
        concept: str | None = None,
        limit: Annotated[int | None, Query(ge=1, le=1_000_000)] = None,
        offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
    ) -> Response:
        """Revisions, newest first, as `log` gives them. With `from`, the difference as `diff` gives it."""
        if start is None:
            return paged(request, state.resolver().log(offset + (limit or 50) + 1), offset, limit or 50)
        return as_json(request, state.resolver().diff(start, end, scheme=scheme, concept=concept, limit=limit or 1000))

    @app.post("/api/v1/check", openapi_extra={"requestBody": {"required": True, "content": _UPLOAD}})
    async def check(
        request: Request, strict: bool = False, complete: bool = False, as_of: str | None = None
    ) -> Response:
        """Check uploaded models or zips as one set."""
        return as_json(request, await uploads.check(request, Options(strict, complete), as_of))
