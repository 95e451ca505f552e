"""No query makes a request, and the word "service" stays usable in every harmless place."""

import platform
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pyoxigraph as ox
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import refsync
from refsync.core.domain.limits import Limits
from refsync.query.view.reader import revision_view
from refsync.schemes.sparql.cache import ensure_store
from refsync.schemes.sparql.evaluation import Question, _evaluate
from refsync.schemes.sparql.queries import Evaluator
from refsync.schemes.sparql.service_guard import GuardedQuery

DATA = """
    @prefix : <urn:x:> .
    :a :inService true ; :name "Service desk" ; :n 1 ; <http://x.example/a#service.b> :SERVICE .
"""
CALLS = {
    "after a boolean": "PREFIX : <URL> PREFIX trueService: <urn:x:> SELECT * { ?s ?q trueSERVICE:x { ?z ?p ?o } }",
    "after a number": "PREFIX : <URL> SELECT * { ?s ?q 1SERVICE:x { ?z ?p ?o } }",
    "after a language": 'SELECT * { ?s ?q "a"@en.SERVICE<URL>{ ?z ?p ?o } }',
    "joined to a prefix": "PREFIX x: <URL> PREFIX servicex: <urn:x> SELECT * { servicex:y { ?s ?p ?o } }",
    "silent": "ASK { SERVICE SILENT <URL> { ?s ?p ?o } }",
    "between two comparisons": "ASK { FILTER(1<2) SERVICE <URL> { ?s ?p ?o } FILTER(2>1) }",
}
HARMLESS = {
    "variables": "SELECT * { ?service ?Service $myServices . ?servicf ?serviced ?z } ORDER BY ?Service ?serviced",
    "local name": "PREFIX : <urn:x:> SELECT ?s { ?s :inService true. }",
    "local name before a dot": "PREFIX : <urn:x:> SELECT ?p { ?s ?p :SERVICE. }",
    "local name with an escape": r"PREFIX x: <http://x.example/> SELECT ?o { ?s x:a\#service.b ?o }",
    "relative prefix": "BASE <http://x.example/a> # service\nPREFIX x:<#> SELECT ?o { ?s x:service.b ?o }",
    "prefix": "PREFIX service: <urn:x:> SELECT ?o { ?s service:name ?o ; service:inService ?b }",
    "IRI": "SELECT ?o { ?s <urn:x:inService> ?o }",
    "strings": """SELECT ?s ("a\\\\service" AS ?t) ('''it's a\nSERVICE <x> {}''' AS ?u) { ?s ?p "Service desk" }""",
    "blank node": "SELECT ?o { _:service <urn:x:n> ?o }",
    "comparison": "SELECT ?service { ?s <urn:x:n> ?service FILTER(0<?service) }",
}
on_linux = pytest.mark.skipif(platform.system() != "Linux", reason="only Linux can deny a process the network")


@pytest.fixture
def store():
    store = ox.Store()
    store.load(DATA, ox.RdfFormat.TURTLE)
    return store


@pytest.mark.parametrize("query", CALLS.values(), ids=CALLS)
def test_the_guard_alone_refuses_a_call(store, site, query):
    with pytest.raises(refsync.QueryError) as refused:
        _evaluate(store, Question(query.replace("URL", site.url + "/")), Limits())
    assert (refused.value.reason, site.requests) == ("forbidden", [])


@pytest.mark.parametrize("query", HARMLESS.values(), ids=HARMLESS)
def test_a_harmless_query_gets_the_engines_own_answer(store, query):
    expected = store.query(query).serialize(format=ox.QueryResultsFormat.TSV)
    assert len(expected.splitlines()) > 1
    assert _evaluate(store, Question(query, table="tsv"), Limits())[1] == expected


@pytest.mark.parametrize(
    "query", ["SELECT ?service ?x { ?service ?p }", "SELECT ?service { ?service <urn:p> ?o ", "ASK { ?s service:p ?o }"]
)
def test_a_syntax_error_beside_the_word_is_only_a_syntax_error(store, query):
    with pytest.raises(SyntaxError) as theirs:
        store.query(query)
    with pytest.raises(refsync.QueryError) as ours:
        _evaluate(store, Question(query), Limits())
    assert ours.value.reason == "invalid"
    assert re.search(r"error at \d+:\d+", str(theirs.value))[0] in str(ours.value)


PIECES = [
    "service",
    "SERVICE",
    "serv",
    "ice",
    "true",
    "1",
    ":",
    "x",
    "?",
    "<",
    ">",
    '"',
    "'",
    "#",
    "\n",
    " ",
    "\\",
    ".",
]


@settings(max_examples=2000)
@given(st.lists(st.sampled_from(PIECES), max_size=12))
def test_the_engine_never_gets_the_word(pieces):
    with suppress(refsync.QueryError):
        query = GuardedQuery("PREFIX : <urn:serv> ASK {" + "".join(pieces), {})
        assert "service" not in query.text.lower() + query.for_error_messages().lower()


@on_linux
@pytest.mark.parametrize(("first", "requests"), [("pass", 1), ("assert deny_network()", 0)], ids=["control", "denied"])
def test_without_the_guard_the_engine_still_cannot_connect(site, first, requests):
    code = f"""
from refsync.core.system.no_network import deny_network
import pyoxigraph
{first}
pyoxigraph.Store().query("ASK {{ SERVICE SILENT <{site.url}/> {{ ?s ?p ?o }} }}")
"""
    subprocess.run([sys.executable, "-c", code], check=True)
    assert len(site.requests) == requests


@on_linux
def test_every_thread_of_the_query_process_is_denied_the_network(sample):
    def filters(thread):
        return int(re.search(r"Seccomp_filters:\s*(\d+)", (thread / "status").read_text())[1])

    evaluator, earlier = Evaluator(Limits()), psutil.Process().children()
    try:
        evaluator.ask(ensure_store(revision_view(sample)), Question("ASK { ?s ?p ?o }"))
        [child] = [process for process in psutil.Process().children() if process not in earlier]
        threads = Path(f"/proc/{child.pid}/task").iterdir()
        assert {filters(thread) for thread in threads} == {filters(Path("/proc/self")) + 1}
    finally:
        evaluator.close()
