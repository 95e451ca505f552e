"""skosify's checks and inferences, run on small copies and without a word to the host's logging.

Its checks call `logging.warning`, which configures the root logger. So each `Skosify` has a private copy of
that module, whose `logging` is a recorder.
"""

import importlib.util
from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any, NamedTuple

from rdflib import RDF, SKOS, Graph

from refsync.core.domain.errors import UsageError
from refsync.core.domain.statements import Description
from refsync.formats.graphs.convert import to_graph

LABEL_LINES = tuple(f'<{term}> "' for term in (SKOS.prefLabel, SKOS.altLabel, SKOS.hiddenLabel))
HIERARCHY_LINES = tuple(f"<{term}> <" for term in (SKOS.broader, SKOS.narrower, SKOS.related))


class Problem(NamedTuple):
    """What one of skosify's checks found. `about` are the values of its message, the subject first."""

    check: str
    about: tuple[str, ...]


def _private_copy(name: str) -> Any:
    spec = importlib.util.find_spec(f"skosify.{name}")
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _only(descriptions: Iterable[Description], starts: tuple[str, ...]) -> Graph:
    return to_graph((subject, [line for line in lines if line.startswith(starts)]) for subject, lines in descriptions)


class Skosify:
    """A run of skosify's checks. Each method returns a mended copy of some statements, and adds to `problems`."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self._running = ""
        self._check = _private_copy("check")
        self._infer = _private_copy("infer")
        self._check.localname = str
        self._check.logging = SimpleNamespace(warning=self._record)

    def _record(self, _: str, *about: object) -> None:
        self.problems.append(Problem(self._running, tuple(map(str, about))))

    def _run(self, name: str, graph: Graph, *, policy: str | bool = True) -> None:
        """Run one check. `policy` says how it mends; for most checks that is only whether it does."""
        self._running = name
        getattr(self._check, name)(graph, policy)

    def labels(self, descriptions: Iterable[Description]) -> Graph:
        """Check and mend labels. These checks look at one subject at a time, so any batch of subjects will do."""
        graph = _only(descriptions, LABEL_LINES)
        self._run("label_overlap", graph)
        self._run("preflabel_uniqueness", graph, policy="shortest")
        return graph

    def hierarchy(self, descriptions: Iterable[Description]) -> Graph:
        """Check and mend all of a scheme's links at once. The result has each link in both directions."""
        graph = _only(descriptions, HIERARCHY_LINES)
        self._infer.skos_related(graph)
        self._infer.skos_hierarchical(graph, narrower=True)
        for subject in set(graph.subjects()):
            graph.add((subject, RDF.type, SKOS.Concept))
        try:
            for name in ("hierarchy_cycles", "disjoint_relations", "hierarchical_redundancy"):
                self._run(name, graph)
        except RecursionError:
            raise UsageError("the hierarchy is too deep for skosify, which follows it by recursion") from None
        graph.remove((None, RDF.type, None))
        return graph
