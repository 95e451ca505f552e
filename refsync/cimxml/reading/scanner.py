"""One pass over a model that gathers what it defines and what it refers to.

lxml picks out the links, since Python cannot touch every property within twice the time of parsing.
"""

import re
from functools import cache, partial

from lxml import etree

from refsync.cimxml.reading.objects import Definition, definition_of, identifier_in, object_key, usual_keys
from refsync.cimxml.reading.profile_objects import PROFILE_TAGS, read_profile_object
from refsync.cimxml.reading.raw_header import header_class, identifier_of, read_raw_header, value_of
from refsync.cimxml.reading.scan import OtherMrid, Place, Repetition, Scan, count_links
from refsync.cimxml.reading.unread import Unread, link_written_as_text, name_of, unread_in_object
from refsync.cimxml.reading.walk import HeaderElement, ObjectBatch, walk
from refsync.core.domain.identifiers import (
    UUID_URN,
    WELL_FORMED_UUID,
    identifier_key,
    is_http,
    is_nearly_uuid,
    local_name,
    object_id,
    repair_uuid,
)
from refsync.core.domain.limits import Limits
from refsync.core.domain.namespaces import RDF
from refsync.core.domain.voltages import DEFINING
from refsync.formats.rdf.xmlstream import ABOUT, ID, RDF_NS, RESOURCE, XML_NS, Element, line_of

_DEFINING = tuple("{*}" + name for name in DEFINING)
_EIC_TEXT = "{*}IdentifiedObject.energyIdentCodeEic"
_MRID = "{*}IdentifiedObject.mRID"
_LINKS_TO_VOLTAGES = (
    "{*}ConductingEquipment.BaseVoltage",
    "{*}VoltageLevel.BaseVoltage",
    "{*}TopologicalNode.BaseVoltage",
    "{*}TransformerEnd.BaseVoltage",
)
# A sound key has a well-formed UUID, or is a plain name that is too short to have a malformed one.
_SOUND_KEY = re.compile(rf"#_(?:{WELL_FORMED_UUID}|[A-Za-z0-9.-][A-Za-z0-9_.-]{{0,27}})")
_SOUND_KEYS = re.compile(rf"(?:{_SOUND_KEY.pattern}\n|(?!))*+")
_USUAL_OLDER_KEY = re.compile(rf"#_(?:[0-9a-f]{{32}}|[0-9A-F]{{32}}|{WELL_FORMED_UUID.upper()})")


def _path(expression: str) -> etree.XPath:
    return etree.XPath(expression, namespaces={"rdf": RDF.base}, smart_strings=False, regexp=False)


class Scanner:
    """Reads one file, and fills its `Scan`."""

    def __init__(self, scan: Scan) -> None:
        self._scan = scan
        # A compiled XPath serves one thread at a time, so each scanner has its own.
        self._links = _path("descendant::*[@rdf:resource]")
        self._count_links = _path("count(descendant::*/@rdf:resource)")
        self._count_attributes = _path("count(descendant::*/@*)")
        self._count_attributes_of_objects = _path("count(*/@*)")
        self._count_attributes_of_texts = _path("count(descendant::*/@rdf:datatype) + count(descendant::*/@xml:lang)")
        self._ids = _path("*/@rdf:ID")
        self._abouts = _path("*/@rdf:about")
        # Objects of one class and form share one definition, as a model has hundreds of thousands.
        self._definition = cache(partial(Definition, scan.file.name))

    def run(self, limits: Limits) -> None:
        """Read the whole file. Raises `DocumentError` where it breaks off; the scan then has what came before."""
        for part in walk(self._scan.file, limits):
            if isinstance(part, HeaderElement):
                self._header(part.element)
            elif isinstance(part, Unread):
                self._scan.unread.add(part)
            else:
                self._batch(part)
        self._scan.is_whole = True

    def _header(self, element: Element) -> None:
        scan = self._scan
        if scan.header:
            scan.further_headers.append(line_of(element))
            return
        scan.header = read_raw_header(element)
        scan.base = element.getparent().get(XML_NS + "base")
        self._note_double_names([element])
        # A difference model's objects lie inside its header, and so are read before the header ends.
        follows_objects = scan.header.kind == "full" and bool(scan.created or scan.described)
        scan.has_late_header = element.getprevious() is not None or follows_objects

    def _batch(self, batch: ObjectBatch) -> None:
        scan = self._scan
        if not scan.namespaces:
            used = {element.tag[1:].partition("}")[0] for element in batch.holder.iter()}
            scan.namespaces = [used, set(batch.holder.nsmap.values())]
        scan.has_reified_statements |= batch.is_reified
        attributes_of_objects = self._count_attributes_of_objects(batch.holder)
        self._note_links(batch, inner_attributes=self._count_attributes(batch.holder) - attributes_of_objects)
        has_one_name_each = attributes_of_objects == len(batch.holder)
        if not (batch.defines and has_one_name_each and self._note_all_objects_at_once(batch)):
            self._note_double_names(batch.objects)
            for element in batch.objects:
                self._note_object(element, defines=batch.defines)
        if batch.defines:
            self._note_values(batch)
            self._note_profile_objects(batch)

    def _note_links(self, batch: ObjectBatch, *, inner_attributes: int) -> None:
        """Count the links of a batch. `inner_attributes` is the number of attributes inside its objects."""
        uses = self._scan.uses
        # Picking by tag takes a quarter of the time of XPath, and after the first objects few tags are new.
        elements = list(batch.holder.iter(*uses, *_LINKS_TO_VOLTAGES))
        targets = [element.get(RESOURCE) for element in elements]
        if None in targets or len(targets) != inner_attributes:
            without_link = [element for element in elements if element.get(RESOURCE) is None]
            elements = self._links(batch.holder)
            targets = [element.get(RESOURCE) for element in elements]
            self._note_unread(batch, without_link, other_attributes=inner_attributes - len(elements))
        if batch.unfinished is not None:
            # The links of the unfinished object come last, and are counted with the next batch.
            finished = len(elements) - int(self._count_links(batch.unfinished))
            del elements[finished:]
        count_links(uses, elements, targets)

    def _note_unread(self, batch: ObjectBatch, without_link: list[Element], *, other_attributes: int) -> None:
        """Look closely at a batch that has more than plain links and plain texts."""
        unfinished = batch.unfinished
        for element in without_link:
            if unfinished not in element.iterancestors() and (found := link_written_as_text(element)):
                self._scan.unread.add(found)
        if other_attributes and other_attributes != self._count_attributes_of_texts(batch.holder):
            for element in batch.objects:
                for found in unread_in_object(element):
                    self._scan.unread.add(found)

    def _note_double_names(self, elements: list[Element]) -> None:
        for element in elements:
            if element.get(ID) is not None and element.get(ABOUT) is not None:
                self._scan.named_twice.add(Place(line_of(element), element.get(ID)))

    def _note_all_objects_at_once(self, batch: ObjectBatch) -> bool:
        """Note objects that all have sound, new identifiers of one form. It takes half the time of one by one.

        Returns false, and notes nothing, if the batch has any other object.
        """
        holder = batch.holder
        size = batch.size
        ids = self._ids(holder)
        abouts = [] if ids else self._abouts(holder)
        # The keys are made and tested as one text with a line for each object.
        if len(ids) == len(holder):
            known = self._scan.created
            prefix = "#_"
            text = "#" + "\n#".join(ids[:size]) + "\n"
        elif len(abouts) == len(holder):
            known = self._scan.described
            text = "\n".join(abouts[:size]) + "\n"
            prefix = UUID_URN if text.count(UUID_URN) == size else "#_"
            text = text.replace(prefix, "#_")
        else:
            return False
        keys = text.split()
        is_plain = text.count("\n") == size and _SOUND_KEYS.fullmatch(text)
        if not is_plain or len(set(keys)) != size or not known.keys().isdisjoint(keys):
            return False
        tags = [element.tag for element in batch.objects]
        definitions = {tag: self._definition(tag, prefix) for tag in set(tags)}
        known.update(zip(keys, map(definitions.__getitem__, tags), strict=True))
        return True

    def _note_object(self, element: Element, *, defines: bool) -> None:
        """Note one object as created, described or removed, and note it apart if it has come before."""
        scan = self._scan
        identifier = identifier_of(element)
        if not identifier:
            scan.unread.add(Unread(line_of(element), f"{name_of(element)} has neither rdf:ID nor rdf:about"))
            return
        is_created = bool(element.get(ID))
        key, definition = self._identify(element, identifier, is_created=is_created, defines=defines)
        if not defines:
            known = scan.removed
        elif is_created:
            known = scan.created
        else:
            known = scan.described
        if key not in known:
            known[key] = definition
        elif known is scan.created:
            scan.created_again.append(Repetition(line_of(element), identifier, element.tag))
        else:
            if defines:
                scan.repeated.add(key)
            if definition != known[key]:
                scan.redescribed.add((key, definition))

    def _identify(
        self, element: Element, identifier: str, *, is_created: bool, defines: bool
    ) -> tuple[str, Definition]:
        """Return an object's key, and its definition with the form that a link to it must have."""
        if is_created:
            key = "#" + identifier
            prefix = "#_"
        elif identifier.startswith(UUID_URN):
            key = "#_" + identifier.removeprefix(UUID_URN)
            prefix = UUID_URN
        else:
            key = identifier
            prefix = "#_"
        if _SOUND_KEY.fullmatch(key):
            return key, self._definition(element.tag, prefix)
        is_usual_older = bool(_USUAL_OLDER_KEY.fullmatch(key))
        if is_usual_older:
            definition = self._definition(element.tag, prefix)
        else:
            key = object_key(identifier)
            found = definition_of(self._scan.file.name, element.tag, identifier, is_created=is_created)
            definition = self._definition(found.tag, found.prefix, found.suffix)
        if is_created and identifier.strip().startswith(("#", UUID_URN)):
            self._scan.ids_written_as_links[key] = Place(line_of(element), identifier)
        elif is_created and not is_usual_older and not _is_xml_name(identifier):
            self._scan.invalid_ids.add(Place(line_of(element), identifier))
        if defines:
            self._note_if_older(key, Place(line_of(element), identifier.strip()), is_usual=is_usual_older)
        return key, definition

    def _note_if_older(self, key: str, place: Place, *, is_usual: bool) -> None:
        """Note an identifier that is a UUID in another spelling than the standard's, or is nearly a UUID."""
        older = self._scan.older
        if not is_usual:
            uuid = repair_uuid(place.identifier)
            if uuid and key not in usual_keys(uuid):
                older.unusual[uuid].append(key)
            digits = identifier_in(key)
            is_older = digits != uuid if uuid else is_nearly_uuid(digits)
            if not is_older:
                return
        if place.identifier.startswith(UUID_URN):
            older.as_urn.setdefault(key, place.line)
            return
        older.count += 1
        if len(older.examples) < 3:
            older.line = older.line or place.line
            older.examples.append(place.identifier)

    def _note_values(self, batch: ObjectBatch) -> None:
        """Note the few kinds of property whose text the rules need."""
        scan = self._scan
        unfinished = batch.unfinished
        for element in batch.holder.iter(*_DEFINING, _EIC_TEXT, _MRID, RDF_NS + "type"):
            owner = element.getparent()
            identifier = identifier_of(owner)
            if owner is unfinished or owner.getparent() is not batch.holder or not identifier:
                continue
            tag = element.tag
            if tag.endswith(".mRID"):
                if _contradicts(element.text or "", identifier):
                    scan.other_mrids.add(OtherMrid(line_of(element), identifier, element.text.strip()))
            elif tag == RDF_NS + "type":
                scan.more_types[object_key(identifier)].append(element.get(RESOURCE, ""))
            elif not tag.endswith("Eic"):
                scan.defining.append((identifier, value_of(element)))
            elif element.get(RESOURCE) is None:
                scan.codes[tag].add((element.text or "").strip(), line_of(element))

    def _note_profile_objects(self, batch: ObjectBatch) -> None:
        scan = self._scan
        for point in batch.holder.iterchildren("{*}BoundaryPoint"):
            nodes = [value_of(end).text for end in point.iterchildren("{*}BoundaryPoint.ConnectivityNode")]
            scan.boundary.update(map(object_key, [identifier_of(point) or "", *nodes]))
        for element in batch.holder.iterchildren(*PROFILE_TAGS):
            if element is not batch.unfinished and not header_class(element):
                found, written_as_text = read_profile_object(element)
                scan.profile_objects.append(found)
                scan.classes.add(found.kind)
                for tag, value in written_as_text:
                    scan.uses[tag].add(value.text, value.line)


def _is_xml_name(text: str) -> bool:
    """Say whether a text is a name without a colon, which is what RDF/XML wants in `rdf:ID`."""
    try:
        etree.QName("urn:any", text)
    except ValueError:
        return False
    return True


def _contradicts(mrid: str, identifier: str) -> bool:
    """Say whether an mRID names another object than the identifier does. Another spelling is no contradiction."""
    own = object_id(identifier)
    if mrid == own or not mrid.strip():
        return False
    if is_http(own):
        # An IRI may end in any name, so only a UUID there can be compared.
        own = local_name(own)
        if not repair_uuid(own):
            return False
    return identifier_key(object_id(mrid)) != identifier_key(own)
