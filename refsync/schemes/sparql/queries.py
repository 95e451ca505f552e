"""`sparql`."""

import json
import pickle
import signal
import time
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from refsync.core.domain.errors import MirrorError, QueryError, UsageError
from refsync.core.domain.limits import Limits
from refsync.core.domain.times import When
from refsync.core.system.processes import start_python
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.reader import open_view
from refsync.schemes.sparql import evaluation
from refsync.schemes.sparql.cache import ensure_store
from refsync.schemes.sparql.evaluation import GRAPH_TYPES, TABLE_TYPES, DamagedStoreError, Question, beyond

if TYPE_CHECKING:
    from subprocess import Popen


@dataclass(frozen=True)
class QueryResult:
    """The answer of one revision, in a standard format."""

    revision: int
    media_type: str
    body: bytes

    def to_json(self) -> Any:
        """SPARQL results JSON, or JSON-LD for a graph."""
        if not self.media_type.endswith("json"):
            raise UsageError(f"the result is {self.media_type}; ask for the format json")
        return json.loads(self.body)

    @property
    def rows(self) -> list[dict[str, str]]:
        """A SELECT's values as text, by variable."""
        bindings = self.to_json()["results"]["bindings"]
        return [{name: term["value"] for name, term in row.items()} for row in bindings]


class Evaluator:
    """A process that answers one query at a time. It is started when needed, and again after a limit has ended it."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self._child: Popen[bytes] | None = None

    def ask(self, store: Path, question: Question) -> tuple[str, bytes]:
        messages: list[object] = [(store, question)]
        if self._child is None or self._child.poll() is not None:
            self.close()
            self._child = start_python(evaluation.__name__, "serve")
            messages.insert(0, self.limits)
        child, start = self._child, time.monotonic()
        assert child.stdin and child.stdout
        try:
            child.stdin.write(b"".join(map(pickle.dumps, messages)))
            child.stdin.flush()
            answer: tuple[str, bytes] | Exception = pickle.load(child.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            status = child.wait()
            if time.monotonic() - start >= self.limits.query_seconds - 0.1:
                raise beyond(self.limits, "time") from None
            if status == -signal.SIGSEGV:
                raise QueryError("invalid", "the query was stopped: it is nested too deeply") from None
            raise beyond(self.limits, "memory") from None
        if isinstance(answer, DamagedStoreError):
            # It holds the damaged files open.
            self.close()
        if isinstance(answer, Exception):
            raise answer
        return answer

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            child.kill()
            with suppress(OSError), child:
                pass


def sparql(
    query: str, resolver: Resolver | None = None, *, format: str = "json", as_of: When | None = None
) -> QueryResult:
    """Answer a SPARQL query. Each scheme is a named graph, and the default graph is their union.

    `format` is `json`, `xml`, `csv` or `tsv`; for a graph also `turtle`, `ntriples`, `rdfxml` or `jsonld`.
    """
    if format not in (*TABLE_TYPES, *GRAPH_TYPES):
        raise UsageError(f"the format must be one of {', '.join([*TABLE_TYPES, *GRAPH_TYPES])}")
    graph = format if format in GRAPH_TYPES else {"json": "jsonld", "xml": "rdfxml"}.get(format, "turtle")
    question = Question(query, format if format in TABLE_TYPES else "json", graph)
    with open_view(resolver, as_of) as view, closing(Evaluator(view.config.limits)) as evaluator:
        for is_damaged in (False, True):
            with suppress(DamagedStoreError):
                return QueryResult(view.revision, *evaluator.ask(ensure_store(view, is_damaged=is_damaged), question))
    raise MirrorError("the SPARQL store is damaged even after it was built anew; is the disk failing?")
