"""skosify's checks and inferences, run on small copies and without a word to the host's logging.

Its checks call `logging.warning`, which configures the root logger. So each `Skosify` has a private copy of
that module, whose `logging` is a recorder.
"""

import importlib.util
from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any

from rdflib import RDF, SKOS, Graph

from refsync.core.domain.errors import UsageError
from refsync.core.domain.statements import Description
from refsync.formats.graphs.convert import to_graph

LABEL_LINES = tuple(f'<{term}> "' for term in (SKOS.prefLabel, SKOS.altLabel, SKOS.hiddenLabel))
HIERARCHY_LINES = tuple(f"<{term}> <" for term in (SKOS.broader, SKOS.narrower, SKOS.related))

Problem = tuple[str, tuple[str, ...]]
"""The name of a check, and what its message is about, the subject first."""


def _module(name: str) -> Any:
    spec = importlib.util.find_spec(f"skosify.{name}")
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _only(descriptions: Iterable[Description], starts: tuple[str, ...]) -> Graph:
    return to_graph((subject, [line for line in lines if line.startswith(starts)]) for subject, lines in descriptions)


class Skosify:
    """Each method returns a mended copy of some statements, and adds what was wrong to `problems`."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self._running = ""
        self._check = _module("check")
        self._infer = _module("infer")
        self._check.localname = str
        self._check.logging = SimpleNamespace(warning=self._record)

    def _record(self, _: str, *about: object) -> None:
        self.problems.append((self._running, tuple(map(str, about))))

    def _run(self, name: str, graph: Graph, option: object) -> None:
        self._running = name
        getattr(self._check, name)(graph, option)

    def labels(self, descriptions: Iterable[Description]) -> Graph:
        """These checks look at one subject at a time, so any batch of subjects will do."""
        graph = _only(descriptions, LABEL_LINES)
        self._run("label_overlap", graph, True)
        self._run("preflabel_uniqueness", graph, "shortest")
        return graph

    def hierarchy(self, descriptions: Iterable[Description]) -> Graph:
        """Needs all of a scheme's links at once. The result has each in both directions."""
        graph = _only(descriptions, HIERARCHY_LINES)
        self._infer.skos_related(graph)
        self._infer.skos_hierarchical(graph, narrower=True)
        for subject in set(graph.subjects()):
            graph.add((subject, RDF.type, SKOS.Concept))
        try:
            for name in ("hierarchy_cycles", "disjoint_relations", "hierarchical_redundancy"):
                self._run(name, graph, True)
        except RecursionError:
            raise UsageError("the hierarchy is too deep for skosify, which follows it by recursion") from None
        graph.remove((None, RDF.type, None))
        return graph
