"""Finding the links that are not written in the form of their target.

The standard lets `#_U`, `_U` and `urn:uuid:U` name one object. Real loaders compare them as text, and some then
lose data without a word. `rules.link_forms` reports what is found here, and `fix` mends it.

JSON-LD and Turtle can write only whole IRIs, so a link from or to a model in those syntaxes has no wrong form.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from refsync.cimxml.reading.objects import Definition, definition_of, is_object_reference, object_key
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.resolving.references import References
from refsync.cimxml.resolving.roles import role_of
from refsync.core.domain.identifiers import identifier_key, local_name, object_id
from refsync.query.resolving.answers import resolve


class Wanted(NamedTuple):
    """How a link should be written.

    `file` has the target; it is None for an object that only the mirror has. Without `is_certain`, the set does
    not show which of its forms is right, because the file that creates the object may be absent.
    """

    link: str
    file: str | None
    is_certain: bool


class UsedLink(NamedTuple):
    """One value of one property, which a file uses `uses` times, first on `line`."""

    property: str
    value: str
    line: int
    uses: int


class LinkForms:
    """The links of a set whose form is wrong."""

    def __init__(self, references: References) -> None:
        self._references = references
        self._models = references.models
        self._wrong: defaultdict[Scan, list[tuple[UsedLink, Wanted]]] = defaultdict(list)
        to_mirror: defaultdict[str, list[tuple[Scan, UsedLink]]] = defaultdict(list)
        self._graphs = {scan.file.name for scan in self._models.scans if scan.file.graph_syntax}
        for scan in self._models.delivered:
            if scan.file.graph_syntax:
                continue
            for link in self._doubtful_links(scan):
                if self._models.objects(link.value):
                    self._note(scan, link, self.wanted(link.property, link.value))
                elif is_object_reference(link.value) and references.is_mirrored(link.value):
                    to_mirror[identifier_key(object_id(link.value))].append((scan, link))
        for links in to_mirror.values():
            if len({link.value for _, link in links}) > 1:
                wanted = self._one_spelling(links)
                for scan, link in links:
                    self._note(scan, link, wanted)

    def wrong_in_body(self, scan: Scan) -> list[tuple[UsedLink, Wanted]]:
        """Return the links of a file's objects that should be written otherwise."""
        return self._wrong[scan]

    def wrong_in_header(self, scan: Scan) -> Iterator[tuple[UsedLink, Wanted]]:
        """Yield the links of a file's header that should be written otherwise."""
        if scan.header is None or scan.file.graph_syntax:
            return
        for value in scan.header.values:
            if value.is_link and self._references.header_targets(value.property, value.text):
                wanted = self.wanted(value.property, value.text)
                if wanted and wanted.link != value.text:
                    yield UsedLink(value.property, value.text, value.line, uses=1), wanted

    def wrong_descriptions(self, scan: Scan) -> Iterator[tuple[str, Definition, Wanted]]:
        """Yield the key and definition of each `rdf:about` that names its object in another form than its creator."""
        return self._unlike_their_targets(scan.descriptions())

    def wrong_creations(self, scan: Scan) -> Iterator[tuple[str, Definition, Wanted]]:
        """Yield the same for each `rdf:ID` of an object that another file creates too."""
        if len(self._models.scans) > 1:
            yield from self._unlike_their_targets(iter(scan.created.items()))

    def wanted(self, property_iri: str, value: str) -> Wanted | None:
        """Return how a link to an object or model of the set must be written. None if it has no such target."""
        key = object_key(value)
        target = self._models.target(key)
        role = role_of(property_iri)
        # A target that cannot fill the role is not the one that is meant.
        if target is None or target.file in self._graphs or (role and self._references.misfit({key: target}, role)):
            return None
        return self._wanted_for(key, target)

    def _wanted_for(self, key: str, target: Definition) -> Wanted:
        return Wanted(target.link(key), target.file, self._models.is_form_certain(key))

    def _note(self, scan: Scan, link: UsedLink, wanted: Wanted | None) -> None:
        if wanted and wanted.link != link.value:
            self._wrong[scan].append((link, wanted))

    def _unlike_their_targets(
        self, definitions: Iterator[tuple[str, Definition]]
    ) -> Iterator[tuple[str, Definition, Wanted]]:
        created = self._models.created
        described = self._models.described
        for key, own in definitions:
            target = created.get(key) or described.get(key)
            if target and not own.has_form_of(target) and self._graphs.isdisjoint((own.file, target.file)):
                yield key, own, self._wanted_for(key, target)

    def _doubtful_links(self, scan: Scan) -> Iterator[UsedLink]:
        """Yield a file's links, except those that are written exactly as an object of the set wants."""
        created = self._models.created
        described = self._models.described
        for property_iri, uses in scan.links():
            for value in uses.values:
                # Nearly all links are `#_U` to an `rdf:ID`, and are their own key.
                target = created.get(value)
                if target and target.prefix == "#_" and not target.suffix:
                    continue
                key = object_key(value)
                target = created.get(key) or described.get(key)
                if target is None or target.link(key) != value:
                    use = uses.of(value)
                    yield UsedLink(property_iri, value, use.line, use.times)

    def _one_spelling(self, links: list[tuple[Scan, UsedLink]]) -> Wanted:
        """Choose how the set should name an object of the mirror that it names in several ways.

        The form is the set's usual one. The digits are spelled as the set has them, if it agrees on that.
        Otherwise they follow the published IRI, as boundary files do.
        """
        uses: Counter[str] = Counter()
        for _, link in links:
            uses[link.value] += link.uses
        values = sorted(uses, key=lambda value: (-uses[value], value))
        spellings = list(dict.fromkeys(object_id(value) for value in values))
        concept = resolve(self._references.view, values[0]).concept
        published = local_name(concept.iri).removeprefix("_") if concept else None
        digits = next((spelling for spelling in spellings if spelling == published), spellings[0])
        prefix = self._models.usual_prefix or definition_of("", "", values[0].strip(), is_created=False).prefix
        # An absent boundary file may define either spelling of the digits, or both.
        is_certain = len(spellings) == 1 or not any(self._models.lacks_dependency(scan) for scan, _ in links)
        return Wanted(prefix + digits, None, is_certain)
