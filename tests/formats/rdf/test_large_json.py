"""Large JSON-LD is parsed in parts, and says the same as when it is parsed whole."""

import io
import json
import subprocess
import sys
from dataclasses import replace

import pyoxigraph as ox
import pytest

from refsync.core.domain.errors import DocumentError, LimitError
from refsync.core.domain.limits import Limits
from refsync.formats.rdf import large_json, text
from refsync.formats.rdf.read import read_all
from refsync.formats.sniffing import Syntax

CONTEXT = {"@vocab": "https://tso.example/", "see": {"@type": "@id"}, "steps": {"@container": "@list"}}
NODES = [
    {
        "@id": f"https://tso.example/{number}",
        "name": f'Brackets ]}} [{{ and "quotes", \\ é {number}',
        "see": f"_:shared{number % 3}",
        "part": {"name": f"unnamed {number}"},
        "steps": [number, [1, 2]],
    }
    for number in range(30)
]
NAMED = {"@id": "https://tso.example/graph", "note": {"name": "said once"}}
DOCUMENTS = {
    "a graph": {"@context": CONTEXT, "@graph": NODES},
    "its context last": {"@graph": NODES, "@context": CONTEXT},
    "an alias": {"@context": CONTEXT | {"all": "@graph"}, "all": NODES},
    "a named graph": {"@context": CONTEXT, **NAMED, "@graph": NODES},
    "a name by an alias": {"@context": CONTEXT | {"id": "@id"}, "id": NAMED["@id"], "@graph": NODES},
    "a graph with no name": {"@context": CONTEXT, "name": "about it", "@graph": NODES},
    "a relative name": {"@context": CONTEXT, "@id": "graph", "@graph": NODES},
    "a name on a base": {"@context": CONTEXT | {"@base": "https://tso.example/"}, "@id": "graph", "@graph": NODES},
    "a blank name": {"@context": CONTEXT, "@id": "_:shared1", "@graph": NODES},
    "a key with no meaning": {"@context": {"name": "https://tso.example/name"}, "comment": "x", "@graph": NODES},
    "an array": [{"@context": CONTEXT, **node} for node in NODES],
    "graphs in an array": [{"@context": CONTEXT, "@graph": NODES[:15]}, {"@context": CONTEXT, "@graph": NODES[15:]}],
    "no graph": {"@context": CONTEXT, **NAMED, "member": NODES},
    "a list of contexts": {"@context": [CONTEXT, {"name": "https://other.example/name"}], "@graph": NODES},
}


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    for module in (large_json, text):
        monkeypatch.setattr(module, "PART_BYTES", 300)


def statements(written):
    with text._parsing([written], Syntax.JSON, Limits(), {}) as quads:
        dataset = ox.Dataset(quads)
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return sorted(map(str, dataset))


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("name", DOCUMENTS)
def test_the_parts_say_what_the_whole_says(name, indent, monkeypatch):
    written = json.dumps(DOCUMENTS[name], indent=indent, ensure_ascii=False).encode()
    in_parts = statements(written)
    monkeypatch.setattr(text, "PART_BYTES", len(written))
    assert in_parts == statements(written)
    assert len(in_parts) >= len(NODES)


def read(written, **limits):
    return read_all(io.BytesIO(written.encode()), replace(Limits(), **limits))


def test_an_error_keeps_its_line():
    written = json.dumps(DOCUMENTS["a graph"], indent=2).replace('"unnamed 25"', "unnamed")
    line = written[: written.index("unnamed\n")].count("\n") + 1
    with pytest.raises(DocumentError) as refusal:
        read(written)
    assert refusal.value.line == line


@pytest.mark.parametrize("lost", [1, 2, 40, 2000])
def test_a_document_that_is_cut_off_is_refused(lost):
    with pytest.raises(DocumentError, match="cut off"):
        read(json.dumps(DOCUMENTS["a graph"])[:-lost])


def test_only_what_cannot_be_divided_has_a_limit():
    for name in DOCUMENTS.keys() - {"no graph", "a relative name"}:
        assert len(read(json.dumps(DOCUMENTS[name]), json_object_bytes=1000)) >= len(NODES)
    with pytest.raises(LimitError, match=r"raise limits\.json_object_bytes"):
        read(json.dumps(DOCUMENTS["no graph"]), json_object_bytes=1000)


CAPPED = """import sys
from refsync.__main__ import run
from refsync.core.system.processes import limit_memory
used = int(open("/proc/self/status").read().split("RssAnon:")[1].split()[0])
limit_memory(1024 * used + int(sys.argv.pop(1)))
run()"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux makes an allocation fail at a limit")
@pytest.mark.parametrize("room", [60_000_000, 80_000_000])
def test_too_little_memory_is_named_and_is_no_crash(tmp_path, config, room):
    path = tmp_path / "nested.jsonld"
    path.write_text(json.dumps(DOCUMENTS["no graph"] | {"member": NODES * 1000}))
    command = [sys.executable, "-c", CAPPED, str(room), "--db", config.db, "sync", path]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (result.returncode, result.stderr) == (2, "refsync: there is not enough memory for this input\n")
