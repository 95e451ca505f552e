"""Models in JSON-LD, TriG and Turtle, turned into the elements of CIMXML so that the same rules can judge them.

These syntaxes give their statements in any order, so a file is read whole. The parser tells no line numbers, and the
elements have none.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from lxml import etree

from refsync.cimxml.reading.model_file import ModelFile
from refsync.cimxml.reading.terms import DIFFERENCES, HEADER_KINDS
from refsync.cimxml.reading.unread import Unread
from refsync.core.domain.errors import DocumentError, OtherContentError
from refsync.core.domain.identifiers import local_name
from refsync.core.domain.limits import Limits
from refsync.core.domain.namespaces import DCAT, RDF, is_cim, short_name, standard_term
from refsync.core.domain.statements import Statement, parse_line
from refsync.core.domain.text import printable
from refsync.core.domain.warnings import ignoring_warnings
from refsync.formats.rdf.text import keys_without_meaning, read_graphs
from refsync.formats.rdf.xmlstream import ABOUT, RDF_NS, RESOURCE, ROOT, Element
from refsync.formats.sniffing import Syntax

Subjects = dict[str, list[str]]
"""The lines of each subject."""

_BLOCK = 1 << 18
_OBJECTS_AT_ONCE = 500
_TYPE_LINE = f"<{RDF.type}> "
_GENERAL_HEADERS = ("dcat:Dataset", "skos:ConceptScheme")
_REIFIED_CLASSES = ("Statements", "Statement")


def graph_roots(file: ModelFile, syntax: Syntax, limits: Limits) -> Iterator[Element]:
    """Yield `rdf:RDF` elements that together hold a model. The first has the header, and the others the objects.

    Raises `DocumentError` if the file cannot be read, and `OtherContentError` if it only lies among the models.
    """
    graphs: defaultdict[str, Subjects] = defaultdict(dict)
    # The rules judge a model's links, in whichever syntax it comes.
    with ignoring_warnings():
        for name, descriptions in read_graphs(file.blocks(_BLOCK, limits), syntax, limits, file.contexts):
            for subject, lines in descriptions:
                graphs[name].setdefault(subject, []).extend(lines)
    model = _GraphModel(dict(graphs), limits)
    if file.incidental and not model.is_grid_model():
        raise OtherContentError("the file is RDF, but no model")
    yield _root(model.take_headers())
    objects = model.take_objects()
    while len(root := _root(islice(objects, _OBJECTS_AT_ONCE))):
        yield root


def unread_keys(file: ModelFile, limits: Limits) -> Iterator[Unread]:
    """Yield each key of a JSON-LD model that its context lacks. Call this only when the file has been parsed."""
    for key in keys_without_meaning(file.blocks(_BLOCK, limits), limits, file.contexts or {}):
        yield Unread(0, f"the context does not define the key {key!r}")


def _root(elements: Iterator[Element]) -> Element:
    root = etree.Element(ROOT)
    root.extend(elements)
    return root


class _GraphModel:
    """The statements of one file. Each subject is taken out when it becomes an element."""

    def __init__(self, graphs: dict[str, Subjects], limits: Limits) -> None:
        self._limits = limits
        self._graph_names = set(graphs)
        # A difference model keeps its forward and reverse statements in graphs of their own.
        named_as_difference = {
            statement.value
            for subjects in graphs.values()
            for lines in subjects.values()
            if _header_kind(lines)
            for statement in map(parse_line, lines)
            if _is_difference(statement.predicate)
        }
        self._differences = {name: graphs.pop(name) for name in named_as_difference if name and name in graphs}
        self._subjects: Subjects = {}
        for subjects in graphs.values():
            for subject, lines in subjects.items():
                self._subjects.setdefault(subject, []).extend(lines)
        self._headers = self._find_headers()

    def _find_headers(self) -> list[str]:
        """Return the subjects that could be the header, the most likely first.

        A file may also say a little about the models that it depends on, so a subject that another names comes last.
        """
        candidates = [subject for subject, lines in self._subjects.items() if _header_kind(lines)]
        named = {
            statement.value
            for subject in candidates
            for statement in map(parse_line, self._subjects[subject])
            if statement.kind == "iri" and statement.value != subject
        }

        def unlikeliness(subject: str) -> tuple[bool, ...]:
            is_general = _header_kind(self._subjects[subject]) in _GENERAL_HEADERS
            return subject in named, is_general, subject not in self._graph_names

        ranked = sorted(candidates, key=unlikeliness)
        for subject in ranked[1:]:
            if subject in named and subject not in self._graph_names:
                del self._subjects[subject]
        return [subject for subject in ranked if subject in self._subjects]

    def is_grid_model(self) -> bool:
        """Say whether the file is a model, and not a vocabulary, a profile's schema or a set of shapes."""
        classes = {short_name(iri) for subject in self._headers[:1] for iri in _types(self._subjects[subject])}
        if "skos:ConceptScheme" in classes:
            return False
        if any(name in HEADER_KINDS and name not in _GENERAL_HEADERS for name in classes):
            return True
        # A schema gives CIM classes to the members of its own enumerations.
        return any(not is_cim(subject) and any(map(is_cim, _types(lines))) for subject, lines in self._subjects.items())

    def take_headers(self) -> Iterator[Element]:
        """Yield the header, any rival of it, and the catalogs, which show that the file is a manifest."""
        catalogs = [
            subject for subject, lines in self._subjects.items() if DCAT.Catalog in map(standard_term, _types(lines))
        ]
        for subject in (*self._headers, *catalogs):
            if subject in self._subjects:
                yield self._take(subject, self._subjects)

    def take_objects(self) -> Iterator[Element]:
        """Yield the objects that are left."""
        return self._take_all(self._subjects)

    def _take_all(self, subjects: Subjects) -> Iterator[Element]:
        # A blank node comes last, since it usually goes inside the object that names it.
        for subject in sorted(subjects, key=lambda name: name.startswith("_:")):
            if subject in subjects and not _is_only_a_caption(subjects[subject]):
                yield self._take(subject, subjects)

    def _take(self, subject: str, subjects: Subjects, depth: int = 1) -> Element:
        """Take a subject out, and return it as an element that is named after its class."""
        self._limits.enforce("nesting", depth, "the nesting depth")
        lines = list(dict.fromkeys(subjects.pop(subject)))
        main_class = min(_types(lines), key=_rank_of_class, default=None)
        element = _element(main_class) if main_class else etree.Element(RDF_NS + "Description")
        if not subject.startswith("_:"):
            element.set(ABOUT, printable(subject))
        for statement in map(parse_line, lines):
            if (statement.predicate, statement.value) != (RDF.type, main_class):
                element.append(self._property(statement, subjects, depth))
        return element

    def _property(self, statement: Statement, subjects: Subjects, depth: int) -> Element:
        element = _element(statement.predicate)
        value = statement.value
        if statement.kind == "literal":
            _set_text(element, value)
        elif value in self._differences and _is_difference(statement.predicate):
            element.extend(self._take_all(self._differences[value]))
        elif value in subjects and (statement.kind == "blank" or _is_reified(statement, subjects[value])):
            element.append(self._take(value, subjects, depth + 1))
        elif statement.kind == "blank":
            element.set(RDF_NS + "nodeID", value)
        else:
            element.set(RESOURCE, printable(value))
        return element


def _types(lines: list[str]) -> list[str]:
    statements = (parse_line(line) for line in lines if line.startswith(_TYPE_LINE))
    return [statement.value for statement in statements if statement.kind == "iri"]


def _header_kind(lines: list[str]) -> str | None:
    """Return the class that makes a subject a header, as `HEADER_KINDS` names it, or None."""
    kind = short_name(min(_types(lines), key=_rank_of_class, default=""))
    return kind if kind in HEADER_KINDS else None


def _rank_of_class(iri: str) -> int:
    """Return a number that is lower for the class that says more about its subject."""
    name = short_name(iri)
    if name in HEADER_KINDS:
        return 1 if name in _GENERAL_HEADERS else 0
    return 2 if is_cim(iri) else 3


def _is_difference(property_iri: str) -> bool:
    return "{*}" + local_name(property_iri) in DIFFERENCES


def _is_reified(statement: Statement, lines_of_value: list[str]) -> bool:
    """Say whether a link leads to the statements of a difference, which CIMXML writes inside the header."""
    holds_statements = _is_difference(statement.predicate) or local_name(statement.predicate) == "statement"
    return holds_statements and any(local_name(iri) in _REIFIED_CLASSES for iri in _types(lines_of_value))


def _is_only_a_caption(lines: list[str]) -> bool:
    """Say whether a subject has only texts such as a title. That does not make it an object of the model."""
    return all(statement.kind == "literal" and not is_cim(statement.predicate) for statement in map(parse_line, lines))


def _element(iri: str) -> Element:
    """Return an empty element that is named after a class or property."""
    name = local_name(iri)
    try:
        return etree.Element(f"{{{iri.removesuffix(name)}}}{name}")
    except ValueError:
        if is_cim(iri):
            raise DocumentError(f"{iri} cannot be the name of a class or property of the CIM") from None
        # No rule asks for such a term by name, but its links must still be checked.
        return etree.Element("{urn:refsync:unnamed#}term")


def _set_text(element: Element, text: str) -> None:
    try:
        element.text = text
    except ValueError:
        element.text = printable(text).replace("\ufffe", "").replace("\uffff", "")
