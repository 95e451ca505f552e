"""`/api/v1/resolve`, which loaders call far more often than anything else."""

import asyncio
from contextlib import nullcontext
from typing import Annotated, Any, NamedTuple
from urllib.parse import unquote_to_bytes

from fastapi import FastAPI, Request, Response
from pydantic import AliasChoices, BaseModel, ConfigDict, Field
from starlette.concurrency import run_in_threadpool
from starlette.routing import Route

from refsync.core.domain.cache import Cache
from refsync.core.domain.errors import UsageError
from refsync.core.domain.model import Json, ResolutionStatus
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.reader import revision_view
from refsync.query.view.revision import RevisionView
from refsync.service.http.parameters import is_switched_on
from refsync.service.http.responses import as_json, tagged
from refsync.service.runtime.json_text import encode
from refsync.service.runtime.metrics import Metrics
from refsync.service.runtime.state import State
from refsync.service.runtime.turns import IN_PROCESS

MOST_REFERENCES = 10_000


_INLINE_REFERENCES = 20


# A large batch takes memory, and the interpreter's time from all others.
_SMALL_BATCH = 200


_BATCHES_AT_ONCE = 1


_REMEMBERED = 2000


_LONGEST_REMEMBERED = 10_000


_OPTIONS = {"as": "role"} | {name: name for name in ("role", "scheme", "strict", "as_of", "lang", "valid_at")}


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
    valid_at: str | None = None


class _Encoded(NamedTuple):
    """The body of an answer, and the status of each reference in it for the metrics."""

    statuses: list[ResolutionStatus]
    body: bytes


class _Answers:
    """Answers GET requests, and remembers the answers while a view holds. Loaders ask for the same few all day."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._view: RevisionView | None = None
        self._known: Cache[bytes, _Encoded] = Cache(_REMEMBERED)

    def to(self, query: bytes) -> _Encoded:
        """Return the answer to a query string."""
        resolver = self._state.prompt_resolver()
        view = revision_view(resolver)
        if self._view is not view:
            self._view = view
            self._known = Cache(_REMEMBERED)
        answer = self._known.get(query)
        if answer is None:
            answer = _answer(resolver, query)
            if len(query) + len(answer.body) <= _LONGEST_REMEMBERED:
                self._known.put(query, answer)
        return answer


def _answer(resolver: Resolver, query: bytes) -> _Encoded:
    references, options = _question(query)
    if not 0 < len(references) <= _INLINE_REFERENCES:
        raise UsageError(f"give 1 to {_INLINE_REFERENCES} ref parameters; POST takes more")
    if len(references) == 1:
        answers = [resolver.resolve(references[0], **options)]
    else:
        answers = resolver.resolve_many(references, **options)
    return _Encoded([answer.status for answer in answers], encode(answers))


def _question(query: bytes) -> tuple[list[str], dict[str, Any]]:
    """Return the references and the options in a query string. FastAPI would take longer than the answer does."""
    references = []
    options: dict[str, Any] = {}
    for pair in filter(None, query.replace(b"+", b" ").split(b"&")):
        name, _, value = unquote_to_bytes(pair).decode(errors="replace").partition("=")
        option = _OPTIONS.get(name.replace("-", "_"))
        if name == "ref":
            references.append(value)
        elif option is None:
            raise UsageError(f"unknown parameter {name}; known: ref, {', '.join(_OPTIONS)}")
        elif option == "strict":
            options[option] = is_switched_on(name, value)
        else:
            options[option] = value or None
    return references, options


def _documented_parameters() -> list[Json]:
    """Describe for OpenAPI the parameters that `_question` reads."""
    references = {"type": "array", "items": {"type": "string"}}
    parameters: list[Json] = [{"name": "ref", "in": "query", "required": True, "schema": references}]
    for name in _OPTIONS:
        kind = "boolean" if name == "strict" else "string"
        parameters.append({"name": name, "in": "query", "schema": {"type": kind}})
    return parameters


def add_resolving(app: FastAPI, state: State, metrics: Metrics) -> None:
    """Add the routes that resolve a few references by GET, and many by POST."""
    batches = asyncio.Semaphore(_BATCHES_AT_ONCE)
    answers = _Answers(state)

    @app.get("/api/v1/resolve", openapi_extra={"parameters": _documented_parameters()})
    async def resolve(request: Request) -> Response:
        """A list with one answer for each `ref`. A reference that is not found is an answer too."""
        answer = answers.to(request.scope["query_string"])
        metrics.count_lookups(answer.statuses)
        return tagged(request, answer.body, "application/json")

    # The route above is for the OpenAPI document. This one answers, without FastAPI's work on each request.
    app.router.routes.insert(0, Route("/api/v1/resolve", resolve, include_in_schema=False))

    @app.post("/api/v1/resolve")
    async def resolve_batch(
        request: Request, batch: Batch | Annotated[list[str], Field(max_length=MOST_REFERENCES)]
    ) -> Response:
        """The same for many references. Options may stand in the body or in the query."""
        _, options = _question(request.scope["query_string"])
        if isinstance(batch, Batch):
            options |= batch.model_dump(exclude={"references"}, exclude_unset=True)
        references = batch.references if isinstance(batch, Batch) else batch
        turn = batches if len(references) > _SMALL_BATCH else nullcontext()
        async with turn:
            return await run_in_threadpool(answer_batch, request, references, options)

    def answer_batch(request: Request, references: list[str], options: dict[str, Any]) -> Response:
        with state.turns.of(IN_PROCESS) if len(references) > _SMALL_BATCH else nullcontext():
            found = state.resolver().resolve_many(references, **options)
            metrics.count_lookups(answer.status for answer in found)
            return as_json(request, found)
