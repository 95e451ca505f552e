"""Answering a SPARQL query from the mirror."""

import json
import signal
import time
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from refsync.core.domain.errors import MirrorError, QueryError, UsageError
from refsync.core.domain.limits import Limits
from refsync.core.domain.times import When
from refsync.core.system.processes import ChildEndedError, ChildProcess
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.reader import open_view
from refsync.schemes.sparql.cache import ensure_store
from refsync.schemes.sparql.evaluation import (
    GRAPH_LIKE_TABLE,
    GRAPH_TYPES,
    TABLE_TYPES,
    Answerer,
    DamagedStoreError,
    Question,
    Reply,
    Request,
    beyond,
)


@dataclass(frozen=True)
class QueryResult:
    """The answer to a query.

    Attributes:
        revision: The revision that it is from.
        media_type: The format of `body`.
        body: The answer, as a SPARQL endpoint would send it.
    """

    revision: int
    media_type: str
    body: bytes

    def to_json(self) -> Any:
        """Return the body parsed: SPARQL results JSON, or JSON-LD for a graph. Any other raises `UsageError`."""
        if not self.media_type.endswith("json"):
            raise UsageError(f"the result is {self.media_type}; ask for the format json")
        return json.loads(self.body)

    @property
    def rows(self) -> list[dict[str, str]]:
        """The rows of a SELECT, each with its values as text by variable."""
        bindings = self.to_json()["results"]["bindings"]
        return [{name: term["value"] for name, term in row.items()} for row in bindings]


class Evaluator:
    """A process that answers one query at a time. It is started when needed, and again after a limit has ended it."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.last_store: Path | None = None
        self._child: ChildProcess[Request, Reply | Exception] | None = None

    def ask(self, store: Path, question: Question) -> Reply:
        """Answer a question from the store in a folder. Raises `QueryError` or `DamagedStoreError`."""
        if self._child is None or not self._child.is_alive:
            self.close()
            self._child = ChildProcess(Answerer, self.limits)
        self.last_store = store
        start = time.monotonic()
        try:
            answer = self._child.ask(Request(store, question))
        except ChildEndedError as ended:
            raise self._why_it_ended(ended.status, seconds=time.monotonic() - start) from None
        if isinstance(answer, DamagedStoreError):
            # The process holds the damaged files open.
            self.close()
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _why_it_ended(self, status: int, *, seconds: float) -> QueryError:
        if seconds >= self.limits.query_seconds - 0.1:
            return beyond(self.limits, "time")
        if status == -signal.SIGSEGV:
            return QueryError("invalid", "the query was stopped: it is nested too deeply")
        return beyond(self.limits, "memory")

    def interrupt(self) -> None:
        """Stop the query that another thread is waiting for."""
        if self._child:
            self._child.kill()

    def close(self) -> None:
        """End the process, if there is one."""
        child = self._child
        self._child = None
        if child:
            child.close()


def sparql(
    query: str, resolver: Resolver | None = None, *, format: str = "json", as_of: When | None = None
) -> QueryResult:
    """Answer a SPARQL query. Each scheme is a named graph, and the default graph is their union.

    Args:
        query: A SELECT, ASK, CONSTRUCT or DESCRIBE query.
        resolver: The mirror. The default is the configured one.
        format: `json`, `xml`, `csv` or `tsv`. For a graph it may also be `turtle`, `ntriples`, `rdfxml` or `jsonld`.
        as_of: The revision, date or time to answer from.

    Raises:
        QueryError: The query is not valid, is not allowed, or has passed a limit. Its `reason` says which.
        UsageError: There is no such format or revision.
        MirrorError: There is no mirror, or the store for queries cannot be built.
    """
    if format not in (*TABLE_TYPES, *GRAPH_TYPES):
        raise UsageError(f"the format must be one of {', '.join([*TABLE_TYPES, *GRAPH_TYPES])}")
    graph = format if format in GRAPH_TYPES else GRAPH_LIKE_TABLE.get(format, "turtle")
    table = format if format in TABLE_TYPES else "json"
    question = Question(query, table, graph)
    with open_view(resolver, as_of) as view, closing(Evaluator(view.config.limits)) as evaluator:
        for is_damaged in (False, True):
            store = ensure_store(view, with_graphs=question.needs_graphs, is_damaged=is_damaged)
            with suppress(DamagedStoreError):
                reply = evaluator.ask(store, question)
                return QueryResult(view.revision, reply.media_type, reply.body)
    raise MirrorError("the SPARQL store is damaged even after it was built anew; is the disk failing?")
