"""Carrying out a plan on one model's text."""

from dataclasses import dataclass

from refsync.cimxml.fixing.plan import IRIS_AS_TEXT, Mend, Mends, Plan
from refsync.cimxml.fixing.xml_editor import ANY_TAG, Attribute, Editor, Tag, escaped, tags_named
from refsync.cimxml.reading.objects import object_key
from refsync.cimxml.reading.raw_header import RawHeader
from refsync.cimxml.reading.terms import DIFFERENCES, TERMS, term_name
from refsync.core.domain.identifiers import local_name
from refsync.core.domain.model import Plain
from refsync.core.domain.namespaces import RDF, WRITTEN_NAMESPACES

_DIFFERENCES = [name.removeprefix("{*}") for name in DIFFERENCES]


@dataclass(frozen=True, slots=True)
class Change(Plain):
    """One change that `fix` made to a file.

    Attributes:
        file: The input file.
        line: The line in that file.
        rule: The rule of `check` that it answers, or the option that asked for it, or `manifest`.
        property: The name of the element or attribute, as the file writes it.
        before: The old value. It is None for what was added.
        after: The new value. It is None for what was removed.
    """

    file: str
    line: int
    rule: str
    property: str
    before: str | None
    after: str | None


class Mender:
    """Goes through one model's text once, and makes the changes of its plan."""

    def __init__(self, editor: Editor, plan: Plan, file: str) -> None:
        self._editor = editor
        self._plan = plan
        self._file = file
        self._in_body = {name for name, _ in plan.in_body} | plan.classes
        self._namespaces: dict[str, str] = {}
        self._unwritten = {name: list(edit.texts) for name, edit in plan.edits.items()}
        self._changes: list[Change] = []

    def run(self) -> list[Change]:
        """Write the whole file, and return the changes."""
        root = self._editor.next_tag(ANY_TAG)
        assert root, "the file has been parsed"
        self._namespaces = _declared(self._editor.attributes(root))
        if self._plan.header and (self._plan.in_header or self._plan.edits or self._plan.about):
            self._up_to_end_of(self._plan.header)
        if self._in_body:
            for tag in self._editor.tags(tags_named(self._in_body)):
                self._body(tag)
        self._editor.finish()
        return self._changes

    def _up_to_end_of(self, header: RawHeader) -> None:
        """Mend the header, and any objects that stand before it."""
        names = (local_name(header.header_class), "Description")
        for tag in self._editor.tags(tags_named([*self._in_body, *names])):
            attributes = self._editor.attributes(tag)
            if tag.local_name in names and _identifier(attributes) == header.about:
                self._header(tag, attributes)
                return
            self._body(tag)

    def _change(
        self, start: int, end: int, new: str, rule: str, name: str, before: str | None, after: str | None
    ) -> None:
        """Replace a part of the text, and note the change. Space at the part's start does not count for its line."""
        old = self._editor.text[start:end]
        line = self._editor.line_at(end - len(old.lstrip()))
        self._changes.append(Change(self._file, line, rule, name, before, after))
        self._editor.replace(start, end, new)

    def _change_value(self, attribute: Attribute, mend: Mend, name: str) -> None:
        if attribute.value != mend.value:
            closing_quote = attribute.end - 1
            new = escaped(mend.value)
            rule = mend.rule or "padded-iri"
            self._change(attribute.value_start, closing_quote, new, rule, name, attribute.value, mend.value)

    def _body(self, tag: Tag) -> None:
        """Mend an object's `rdf:about`, or a property's link or text."""
        attributes = self._editor.attributes(tag)
        about = _named(attributes, "about")
        link = _named(attributes, "resource")
        if about:
            mend = self._plan.described.get(object_key(about.value))
            if mend:
                self._change_value(about, mend, about.name)
        elif link:
            mend = self._mend_of_link(tag, link.value)
            if mend:
                self._change_value(link, mend, tag.name)
        elif not tag.is_empty and not _identifier(attributes) and self._editor.holds_only_text(tag):
            self._text(tag, attributes, self._editor.end_of(tag), self._plan.in_body)

    def _mend_of_link(self, tag: Tag, value: str) -> Mend | None:
        # The subject of a reified statement stands for an rdf:about.
        if tag.local_name == "subject" and object_key(value) in self._plan.described:
            return self._plan.described[object_key(value)]
        return self._plan.in_body.get((tag.local_name, value))

    def _text(self, tag: Tag, attributes: list[Attribute], last: Tag, mends: Mends) -> None:
        """Mend a property whose value is text, which may become a link. `last` is its end tag."""
        text = self._editor.content(tag, last)
        if text is None:
            return
        mend = mends.get((tag.local_name, text.strip()))
        if mend is None:
            return
        if mend.wants_link:
            new = self._link(tag.name, attributes, mend.value)
            self._change(tag.start, last.end, new, mend.rule or "iri-as-text", tag.name, text, mend.value)
        elif text != mend.value:
            rule = mend.rule or "padded-iri"
            self._change(tag.end, last.start, escaped(mend.value), rule, tag.name, text, mend.value)

    def _link(self, name: str, attributes: list[Attribute], iri: str, declaration: str = "") -> str:
        """Write a link element in place of one with these attributes. Its namespace declarations stay."""
        known = self._namespaces | _declared(attributes)
        prefix = next((prefix for prefix, base in known.items() if prefix and base == RDF.base), None)
        if prefix is None:
            prefix = "rdf"
            declaration = f'{declaration} xmlns:rdf="{RDF.base}"'
        return f'<{name}{self._declarations(attributes)}{declaration} {prefix}:resource="{escaped(iri)}"/>'

    def _declarations(self, attributes: list[Attribute]) -> str:
        return "".join(self._editor.text[a.start : a.end] for a in attributes if a.name.startswith("xmlns"))

    def _element(self, term: str, name: str, attributes: list[Attribute], text: str, declaration: str = "") -> str:
        """Write one value of a header's property, as a link or as text."""
        if _is_link(term):
            return self._link(name, attributes, text, declaration)
        return f"<{name}{self._declarations(attributes)}{declaration}>{escaped(text)}</{name}>"

    def _term(self, name: str, attributes: list[Attribute]) -> str:
        """Return the name in `TERMS` that an element or attribute would have."""
        prefix, _, local = name.rpartition(":")
        return term_name((self._namespaces | _declared(attributes)).get(prefix, "") + local)

    def _is_replaced(self, term: str) -> bool:
        return term in self._plan.edits and not self._plan.edits[term].keeps_others

    def _header(self, header: Tag, attributes: list[Attribute]) -> None:
        outer = self._namespaces
        self._namespaces = outer | _declared(attributes)
        identity = _named(attributes, "ID") or _named(attributes, "about")
        for attribute in attributes:
            if attribute is identity:
                self._identity(attribute)
            else:
                self._header_attribute(attribute)
        if not header.is_empty:
            self._header_content()
        elif self._plan.edits:
            # The empty element `<header/>` has to be opened to take the properties.
            self._editor.replace(header.end - len("/>"), header.end, ">")
            self._add_unwritten(header.end, "")
            self._editor.replace(header.end, header.end, f"</{header.name}>")
        self._namespaces = outer

    def _identity(self, attribute: Attribute) -> None:
        """Give the header its new identifier. `rdf:ID` cannot hold one with `urn:uuid:`, and becomes `rdf:about`."""
        if self._plan.about is None:
            return
        [about] = self._plan.about.texts
        if attribute.name.endswith("about"):
            self._change_value(attribute, Mend(about, self._plan.about.rule), attribute.name)
        else:
            name = attribute.name.removesuffix("ID") + "about"
            new = f' {name}="{about}"'
            self._change(attribute.start, attribute.end, new, self._plan.about.rule, name, attribute.value, about)

    def _header_attribute(self, attribute: Attribute) -> None:
        """Mend a property that is written as an attribute. One that is set is removed, and added as an element."""
        term = self._term(attribute.name, []) if ":" in attribute.name else ""
        if self._is_replaced(term):
            rule = self._plan.edits[term].rule
            self._change(attribute.start, attribute.end, "", rule, attribute.name, attribute.value, None)
            return
        mend = self._plan.in_header.get((attribute.name.rpartition(":")[2], attribute.value.strip()))
        if mend:
            self._change_value(attribute, mend, attribute.name)

    def _header_content(self) -> None:
        indent = ""
        while tag := self._editor.next_tag(ANY_TAG):
            space = self._editor.space_before(tag.start)
            if tag.is_end:
                self._add_unwritten(tag.start - len(space), indent or space)
                return
            indent = _last_line_of(space)
            if tag.local_name in _DIFFERENCES:
                self._differences(tag)
            else:
                self._property(tag, space)

    def _differences(self, statements: Tag) -> None:
        """Mend the objects in a list of differences, which are a body inside the header."""
        if statements.is_empty:
            return
        for tag in self._editor.tags(tags_named(self._in_body, closing=statements.name)):
            if tag.is_end:
                return
            self._body(tag)

    def _property(self, tag: Tag, space: str) -> None:
        """Mend one property of the header. `space` is what stands before it."""
        attributes = self._editor.attributes(tag)
        last = self._editor.end_of(tag)
        link = _named(attributes, "resource")
        term = self._term(tag.name, attributes)
        if self._is_replaced(term):
            self._set(term, tag, last, space)
        elif not link:
            self._text(tag, attributes, last, self._plan.in_header)
        elif (tag.local_name, link.value) in self._plan.in_header:
            self._change_value(link, self._plan.in_header[tag.local_name, link.value], tag.name)

    def _set(self, term: str, tag: Tag, last: Tag, space: str) -> None:
        """Give one element of a property its next planned value. If none is left, the element is removed."""
        attributes = self._editor.attributes(tag)
        link = _named(attributes, "resource")
        content = self._editor.content(tag, last)
        before = link.value if link else (content or "").strip()
        rule = self._plan.edits[term].rule
        unwritten = self._unwritten[term]
        if not unwritten:
            self._change(tag.start - len(space), last.end, "", rule, tag.name, before, None)
            return
        text = before if before in unwritten else unwritten[0]
        unwritten.remove(text)
        if link and _is_link(term):
            self._change_value(link, Mend(text, rule), tag.name)
        elif link or _is_link(term) or content is None:
            self._change(
                tag.start, last.end, self._element(term, tag.name, attributes, text), rule, tag.name, before, text
            )
        elif text != before:
            self._change(tag.end, last.start, escaped(text), rule, tag.name, before, text)

    def _add_unwritten(self, position: int, indent: str) -> None:
        """Add the values for which the header had no element.

        A namespace that the file lacks is declared on the element, so that only one place changes.
        """
        for term, texts in self._unwritten.items():
            usual, _, local = term.partition(":")
            known = (prefix for prefix in self._namespaces if prefix and self._term(f"{prefix}:{local}", []) == term)
            prefix = next(known, None)
            name = f"{prefix or usual}:{local}"
            declaration = "" if prefix else f' xmlns:{usual}="{WRITTEN_NAMESPACES[usual]}"'
            for text in texts:
                new = self._element(term, name, [], text, declaration)
                self._change(position, position, indent + new, self._plan.edits[term].rule, name, None, text)


def _is_link(term: str) -> bool:
    return TERMS[term].kind == "reference" and term not in IRIS_AS_TEXT


def _last_line_of(space: str) -> str:
    """Return the last line break in some space with the indent after it, and so leave out empty lines."""
    line_break = "\r\n" if "\r\n" in space else "\n"
    return space[max(space.rfind(line_break), 0) :]


def _declared(attributes: list[Attribute]) -> dict[str, str]:
    """Return the namespaces that an element declares, by prefix."""
    return {a.name.partition(":")[2]: a.value for a in attributes if a.name.partition(":")[0] == "xmlns"}


def _named(attributes: list[Attribute], name: str) -> Attribute | None:
    """Return the attribute that has a local name."""
    return next((a for a in attributes if a.name.rpartition(":")[2] == name and not a.name.startswith("xmlns")), None)


def _identifier(attributes: list[Attribute]) -> str | None:
    found = _named(attributes, "ID") or _named(attributes, "about")
    return (found.value or None) if found else None
