"""Jobs at ten times their usual size, in the direction in which each could grow faster than its input."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.inputs import NAMESPACES, SITE, eic_codes
from benchmarks.measure import Bench, Cost, bound, compare, refsync

_SKOS = "http://www.w3.org/2004/02/skos/core#"
_OURS = "https://tso.example"


def _scheme(number: int) -> str:
    scheme = f"{_OURS}/S{number}"
    concepts = (f'<{scheme}/c{n}> a s:Concept ; s:inScheme <{scheme}> ; s:prefLabel "c{n}"@en .\n' for n in range(5))
    return f"@prefix s: <{_SKOS}> .\n<{scheme}> a s:ConceptScheme .\n" + "".join(concepts)


def _schemes(bench: Bench, count: int) -> Cost:
    folder = bench.fresh("schemes")
    folder.mkdir()
    for number in range(count):
        (folder / f"S{number}.ttl").write_text(_scheme(number))
    return refsync(bench.fresh("grown.db"), "sync", folder)


def _mappings(bench: Bench, count: int) -> Cost:
    """All are mappings of one concept."""
    db, table, mappings = bench.fresh("grown.db"), bench.fresh("hub.csv"), bench.fresh("many.sssom.tsv")
    table.write_text("notation,prefLabel\nP1,Hub\n")
    refsync(db, "table", "import", table, "--scheme", f"{_OURS}/Partner")
    head = f"#curie_map:\n#  p: {_OURS}/Partner/\n#  o: https://other.example/\n"
    columns = "subject_id\tpredicate_id\tobject_id\tmapping_justification\n"
    rows = (f"p:P1\tskos:narrowMatch\to:{number}\tsemapv:ManualMappingCuration\n" for number in range(count))
    mappings.write_text(head + columns + "".join(rows))
    return refsync(db, "table", "import", mappings, "--scheme", "Partner")


def _json_ld(bench: Bench, count: int) -> Cost:
    """It is one object with a `@graph`, as most tools write it. 100,000 concepts take 29 MB."""
    scheme = f"{_OURS}/Asset"
    graph: list[object] = [{"@id": scheme, "@type": "s:ConceptScheme"}]
    for number in range(count):
        texts = {"s:prefLabel": f"Asset {number}", "s:notation": f"A{number}", "s:definition": f"Field {number} " * 8}
        graph.append({"@id": f"{scheme}/A{number}", "@type": "s:Concept", "s:inScheme": {"@id": scheme}, **texts})
    path = bench.fresh("assets.jsonld")
    path.write_text(json.dumps({"@context": {"s": _SKOS}, "@graph": graph}))
    return refsync(bench.fresh("grown.db"), "sync", path)


def _write_misses(path: Path, count: int) -> Path:
    link = '<cim:Line rdf:ID="_{0}"><cim:Line.Owner rdf:resource="{1}/EIC/{0}"/></cim:Line>\n'
    objects = "".join(link.format(code, SITE) for code in eic_codes(count, seed=8))
    path.write_text(f"<rdf:RDF {NAMESPACES}>\n{objects}</rdf:RDF>\n")
    return path


def _report(bench: Bench, count: int) -> Cost:
    """Each object names a code that the mirror does not have."""
    return refsync(bench.mirror(), "check", _write_misses(bench.fresh("misses.xml"), count), allowed=(1,))


def growth(bench: Bench) -> None:
    jobs: list[tuple[str, Callable[[Bench, int], Cost], int]] = [
        ("SSSOM import of {:,} mappings of one concept", _mappings, 2_000),
        ("Sync of {:,} small schemes", _schemes, 200),
        ("`check` with {:,} errors", _report, 5_000),
        ("Sync of {:,} concepts as JSON-LD", _json_ld, 10_000),
    ]
    for work, job, usual in jobs:
        cost = bench.medians(usual=partial(job, bench, usual), tenfold=partial(job, bench, 10 * usual))
        compare(work.format(10 * usual), cost["tenfold"].seconds, f"{usual:,}", cost["usual"].seconds, "s", 12)
        bound("Its memory, all processes", cost["tenfold"].megabytes, "MB", 200)
