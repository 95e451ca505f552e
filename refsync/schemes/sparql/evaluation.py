"""Answering queries. It runs in a process of its own, since only a kill can stop a query."""

import faulthandler
import io
import re
import signal
import sys
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import pyoxigraph as ox

from refsync.core.domain.errors import QueryError
from refsync.core.domain.limits import Limits
from refsync.core.domain.namespaces import DCTERMS, PREFIXES, SCHEMA, SKOSXL
from refsync.core.system.no_network import deny_network
from refsync.core.system.processes import limit_memory
from refsync.schemes.sparql.service_guard import GuardedQuery, forbidden
from refsync.schemes.sparql.syntax_errors import syntax_error

QUERY_PREFIXES = {**PREFIXES, "dct": DCTERMS.base, "skosxl": SKOSXL.base, "schema": SCHEMA.base}

_TABLES = {
    "json": (ox.QueryResultsFormat.JSON, b'}},{"'),
    "xml": (ox.QueryResultsFormat.XML, b"</result><result>"),
    "csv": (ox.QueryResultsFormat.CSV, b"\r\n"),
    "tsv": (ox.QueryResultsFormat.TSV, b"\n"),
}
"""The formats of a table of results, each with what stands between two rows."""

_GRAPHS = {
    "turtle": ox.RdfFormat.TURTLE,
    "rdfxml": ox.RdfFormat.RDF_XML,
    "ntriples": ox.RdfFormat.N_TRIPLES,
    "jsonld": ox.RdfFormat.JSON_LD,
}
TABLE_TYPES = {name: form.media_type.partition(";")[0] for name, (form, _) in _TABLES.items()}
GRAPH_TYPES = {name: form.media_type for name, form in _GRAPHS.items()}

GRAPH_LIKE_TABLE = {"json": "jsonld", "xml": "rdfxml"}
"""The format of a graph for someone who asked only for a format of tables. For the others it is Turtle."""

_UPDATE = re.compile(r"\b(?:insert|delete|load|clear|drop|create|copy|move|add)\b", re.I)

# This errs on the safe side. A needless match costs only time, and a missed one would give a wrong answer.
# An escaped letter counts too, since it could be part of a keyword.
_GRAPH_KEYWORD = re.compile(r"(graph|from)(\s|[#?$<]|named|[^\s:;,(){}]{0,200}:|[^\s:;,(){}]{200})|\\u", re.I)


@dataclass(frozen=True)
class Question:
    """A query, and how to answer it. `table` is the format for SELECT and ASK, and `graph` that for the others."""

    query: str
    table: str = "json"
    graph: str = "turtle"
    default_graphs: tuple[str, ...] = ()
    named_graphs: tuple[str, ...] = ()

    @property
    def needs_graphs(self) -> bool:
        """Whether the answer may depend on named graphs."""
        return bool(self.default_graphs or self.named_graphs) or _GRAPH_KEYWORD.search(self.query) is not None


class DamagedStoreError(Exception):
    """The files of the SPARQL store cannot be read, so it must be built anew."""


class Request(NamedTuple):
    """A question, and the folder of the store that is to answer it."""

    store: Path
    question: Question


class Reply(NamedTuple):
    """The answer to a question."""

    media_type: str
    body: bytes


class Answerer:
    """The child process's side. It keeps the last store open, and returns its errors for the parent to raise."""

    def __init__(self, limits: Limits) -> None:
        deny_network()
        self._limits = limits
        self._opened: dict[Path, ox.Store] = {}

    def __call__(self, request: Request) -> Reply | Exception:
        """Answer one request within the limits."""
        _end_after(self._limits.query_seconds)
        try:
            return _evaluate(self._open(request.store), request.question, self._limits)
        except QueryError as error:
            return error
        except MemoryError:
            return beyond(self._limits, "memory")
        except (OSError, RuntimeError) as error:
            # The engine tells damage from other failures only in its words.
            if isinstance(error, OSError) or "orrupt" in str(error) or request.store not in self._opened:
                return DamagedStoreError(str(error))
            return QueryError("invalid", f"the query failed: {error}")
        finally:
            _end_after(0)

    def _open(self, path: Path) -> ox.Store:
        if path not in self._opened:
            self._opened.clear()
            # Opening starts threads, whose stacks must not count against the query.
            limit_memory(None)
            self._opened[path] = ox.Store.read_only(str(path))
            limit_memory(self._limits.query_memory_bytes)
        return self._opened[path]


def _end_after(seconds: int) -> None:
    """Have this process ended after some seconds, even if the interpreter is busy or the parent is gone.

    0 lifts the limit.
    """
    if sys.platform != "win32":
        signal.alarm(seconds)
    elif seconds:
        faulthandler.dump_traceback_later(seconds, exit=True)
    else:
        faulthandler.cancel_dump_traceback_later()


def beyond(limits: Limits, reason: str) -> QueryError:
    """Return the error for a query that has passed the limit on `time`, `memory` or `rows`."""
    name, what = {
        "time": ("query_seconds", "its time in seconds"),
        "memory": ("query_memory_bytes", "the memory that it or its answer needs"),
        "rows": ("query_rows", "its number of rows"),
    }[reason]
    message = f"the query was stopped: {what} is past the limit of {getattr(limits, name):,} (limits.{name})"
    return QueryError(reason, message + "; narrow it, or page with LIMIT and OFFSET")


def _evaluate(store: ox.Store, question: Question, limits: Limits) -> Reply:
    """Run a query on a store, and write its result in the format that was asked for."""
    prefixes = {name: base for name, base in QUERY_PREFIXES.items() if name + ":" in question.query}
    query = GuardedQuery(question.query, prefixes)
    try:
        result = store.query(query.text, prefixes=prefixes, **_dataset(question))
    except (SyntaxError, ValueError) as error:
        raise _refusal(question, query, error) from None
    if isinstance(result, ox.QueryTriples):
        triples = list(islice(result, limits.query_rows + 1))
        if len(triples) > limits.query_rows:
            raise beyond(limits, "rows")
        prefixes = prefixes if question.graph == "turtle" else {}
        body = ox.serialize(triples, None, _GRAPHS[question.graph], prefixes=prefixes)
        return Reply(GRAPH_TYPES[question.graph], body or b"")
    form, between = _TABLES[question.table]
    out = _Bounded(between, limits, has_headings=question.table in ("csv", "tsv"))
    result.serialize(out, form)
    return Reply(TABLE_TYPES[question.table], query.restore(out.getvalue()))


def _dataset(question: Question) -> dict[str, Any]:
    """Return the engine's arguments for the graphs that a question chooses, if it chooses any."""
    if not question.default_graphs and not question.named_graphs:
        return {}
    return {
        "default_graph": [ox.NamedNode(iri) for iri in question.default_graphs],
        "named_graphs": [ox.NamedNode(iri) for iri in question.named_graphs],
    }


def _refusal(question: Question, query: GuardedQuery, error: Exception) -> QueryError:
    """Word why the engine did not accept a query."""
    if _is_update(question.query):
        return QueryError("forbidden", "only queries are answered, and this is an update")
    if query.hides_a_call():
        return forbidden()
    if query.text != question.query:
        try:
            ox.Store().query(query.for_error_messages(), prefixes=QUERY_PREFIXES)
        except SyntaxError as with_right_column:
            error = with_right_column
    return syntax_error(question.query, str(error))


def _is_update(query: str) -> bool:
    return _UPDATE.search(query) is not None and not re.search(r"\b(?:select|ask|construct|describe)\b", query, re.I)


class _Bounded(io.BytesIO):
    """A buffer that counts rows as they are written. That takes a tenth of the time of going through them."""

    def __init__(self, between: bytes, limits: Limits, *, has_headings: bool) -> None:
        super().__init__()
        self._between = between
        self._limits = limits
        # In JSON and XML, n rows have n - 1 separators. In CSV and TSV, each row has one, and so do the headings.
        self._extra_rows = -1 if has_headings else 1
        self._separators = 0
        self._tail = b""
        self._is_quoted = False

    def write(self, block: Any, /) -> int:
        is_csv = self._between == b"\r\n"
        text = self._tail + (self._unquoted(bytes(block)) if is_csv else bytes(block))
        self._separators += text.count(self._between)
        # A separator may lie across two blocks.
        self._tail = text[len(text) - len(self._between) + 1 :]
        if self._separators + self._extra_rows > self._limits.query_rows:
            raise beyond(self._limits, "rows")
        if self.tell() > self._limits.query_memory_bytes // 5:
            raise beyond(self._limits, "memory")
        return super().write(block)

    def _unquoted(self, block: bytes) -> bytes:
        """Return the parts of a block of CSV that lie outside quotes, since a line break inside ends no row."""
        parts = block.split(b'"')
        outside = parts[1::2] if self._is_quoted else parts[::2]
        quotes = len(parts) - 1
        if quotes % 2:
            self._is_quoted = not self._is_quoted
        return b"".join(outside)
