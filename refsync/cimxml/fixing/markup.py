"""Carrying out a plan on one model's text."""

from dataclasses import dataclass

from refsync.cimxml.fixing.plan import SETTABLE, Mend, Mends, Plan
from refsync.cimxml.fixing.xml_editor import ANY_TAG, Attribute, Editor, Tag, escaped, tags_named
from refsync.cimxml.reading.objects import object_key
from refsync.cimxml.reading.terms import DIFFERENCES, term_name
from refsync.core.domain.model import Plain
from refsync.core.domain.namespaces import RDF, local_name

_DIFFERENCES = [name.removeprefix("{*}") for name in DIFFERENCES]


@dataclass(frozen=True, slots=True)
class Change(Plain):
    """`line` is the input's. `before` is None for what was added, and `after` for what was removed."""

    file: str
    line: int
    rule: str
    property: str
    before: str | None
    after: str | None


class Mender:
    def __init__(self, editor: Editor, plan: Plan, file: str) -> None:
        self._editor = editor
        self._plan = plan
        self._file = file
        self._in_body = {name for name, _ in plan.in_body} | plan.classes
        self._namespaces: dict[str, str] = {}
        self._unset = dict(plan.settings)
        self._changes: list[Change] = []

    def run(self) -> list[Change]:
        editor, header = self._editor, self._plan.header
        root = editor.next_tag(ANY_TAG)
        assert root, "the file has been parsed"
        self._namespaces = _declared(editor.attributes(root))
        if header and (self._plan.in_header or self._unset):
            names = (local_name(header.header_class), "Description")
            wanted = tags_named([*self._in_body, *names])
            while tag := editor.next_tag(wanted, may_pass_on=True):
                attributes = editor.attributes(tag)
                if tag.local_name in names and _identifier(attributes) == header.about:
                    self._header(tag, attributes)
                    break
                self._body(tag)
        wanted = tags_named(self._in_body)
        while self._in_body and (tag := editor.next_tag(wanted, may_pass_on=True)):
            self._body(tag)
        editor.finish()
        return self._changes

    def _change(
        self, start: int, end: int, new: str, rule: str, name: str, before: str | None, after: str | None
    ) -> None:
        line = self._editor.line_at(start if before is None else end - len(self._editor.text[start:end].lstrip()))
        self._changes.append(Change(self._file, line, rule, name, before, after))
        self._editor.replace(start, end, new)

    def _change_value(self, attribute: Attribute, mend: Mend, name: str) -> None:
        if attribute.value != mend.value:
            span = attribute.value_start, attribute.end - 1
            self._change(*span, escaped(mend.value), mend.rule or "padded-iri", name, attribute.value, mend.value)

    def _body(self, tag: Tag) -> None:
        attributes = self._editor.attributes(tag)
        if about := _named(attributes, "about"):
            if mend := self._plan.described.get(object_key(about.value)):
                self._change_value(about, mend, about.name)
        elif link := _named(attributes, "resource"):
            if tag.local_name == "subject" and object_key(link.value) in self._plan.described:
                # This is the subject of a reified statement, which stands for an rdf:about.
                self._change_value(link, self._plan.described[object_key(link.value)], tag.name)
            elif mend := self._plan.in_body.get((tag.local_name, link.value)):
                self._change_value(link, mend, tag.name)
        elif not tag.is_empty and not _identifier(attributes) and self._editor.holds_only_text(tag):
            self._text(tag, attributes, self._editor.end_of(tag), self._plan.in_body)

    def _text(self, tag: Tag, attributes: list[Attribute], last: Tag, mends: Mends) -> None:
        text = self._editor.content(tag, last)
        if text is None or not (mend := mends.get((tag.local_name, text.strip()))):
            return
        if mend.wants_link:
            new = self._link(tag.name, attributes, mend.value)
            self._change(tag.start, last.end, new, mend.rule or "iri-as-text", tag.name, text, mend.value)
        elif text != mend.value:
            self._change(
                tag.end, last.start, escaped(mend.value), mend.rule or "padded-iri", tag.name, text, mend.value
            )

    def _link(self, name: str, attributes: list[Attribute], iri: str, declaration: str = "") -> str:
        """An element in place of one with these attributes, of which the declarations stay."""
        kept = "".join(self._editor.text[a.start : a.end] for a in attributes if a.name.startswith("xmlns"))
        known = self._namespaces | _declared(attributes)
        prefix = next((prefix for prefix, base in known.items() if prefix and base == RDF.base), None)
        if prefix is None:
            prefix, declaration = "rdf", f'{declaration} xmlns:rdf="{RDF.base}"'
        return f'<{name}{kept}{declaration} {prefix}:resource="{escaped(iri)}"/>'

    def _setting(self, name: str, attributes: list[Attribute]) -> str | None:
        """Which of the settings an element or attribute is, if any."""
        prefix, _, local = name.rpartition(":")
        term = term_name((self._namespaces | _declared(attributes)).get(prefix, "") + local)
        return next((name for name in self._plan.settings if term == f"{SETTABLE[name][0]}:{name}"), None)

    def _header(self, header: Tag, attributes: list[Attribute]) -> None:
        editor, outer = self._editor, self._namespaces
        self._namespaces = outer | _declared(attributes)
        for attribute in attributes:
            if ":" in attribute.name and self._setting(attribute.name, []):
                self._change(attribute.start, attribute.end, "", "set", attribute.name, attribute.value, None)
            elif mend := self._plan.in_header.get((attribute.name.rpartition(":")[2], attribute.value.strip())):
                self._change_value(attribute, mend, attribute.name)
        if header.is_empty and self._unset:
            editor.replace(header.end - 2, header.end, ">")
            self._add_settings(header.end, "")
            editor.replace(header.end, header.end, f"</{header.name}>")
        indent = ""
        while not header.is_empty and (tag := editor.next_tag(ANY_TAG)):
            space = editor.space_before(tag.start)
            if tag.is_end:
                self._add_settings(tag.start - len(space), indent or space)
                break
            # Not the empty lines that may come before it.
            indent = space[max(space.rfind("\r\n") if "\r\n" in space else space.rfind("\n"), 0) :]
            self._differences(tag) if tag.local_name in _DIFFERENCES else self._property(tag, space)
        self._namespaces = outer

    def _differences(self, statements: Tag) -> None:
        wanted = tags_named(self._in_body, closing=statements.name)
        while not statements.is_empty and (tag := self._editor.next_tag(wanted, may_pass_on=True)) and not tag.is_end:
            self._body(tag)

    def _property(self, tag: Tag, space: str) -> None:
        attributes, last = self._editor.attributes(tag), self._editor.end_of(tag)
        link, setting = _named(attributes, "resource"), self._setting(tag.name, attributes)
        if setting:
            before = link.value if link else (self._editor.content(tag, last) or "").strip()
            if (iri := self._unset.pop(setting, None)) is None:
                self._change(tag.start - len(space), last.end, "", "set", tag.name, before, None)
            elif link:
                self._change_value(link, Mend(iri, "set"), tag.name)
            else:
                self._change(tag.start, last.end, self._link(tag.name, attributes, iri), "set", tag.name, before, iri)
        elif not link:
            self._text(tag, attributes, last, self._plan.in_header)
        elif mend := self._plan.in_header.get((tag.local_name, link.value)):
            self._change_value(link, mend, tag.name)

    def _add_settings(self, position: int, indent: str) -> None:
        """A namespace that the file lacks is declared on the element, so that only one place changes."""
        for name, iri in self._unset.items():
            usual, base = SETTABLE[name]
            known = (prefix for prefix in self._namespaces if prefix and self._setting(f"{prefix}:{name}", []))
            prefix = next(known, None)
            element = f"{prefix or usual}:{name}"
            new = self._link(element, [], iri, "" if prefix else f' xmlns:{usual}="{base}"')
            self._change(position, position, indent + new, "set", element, None, iri)


def _declared(attributes: list[Attribute]) -> dict[str, str]:
    return {a.name.partition(":")[2]: a.value for a in attributes if a.name.partition(":")[0] == "xmlns"}


def _named(attributes: list[Attribute], name: str) -> Attribute | None:
    return next((a for a in attributes if a.name.rpartition(":")[2] == name and not a.name.startswith("xmlns")), None)


def _identifier(attributes: list[Attribute]) -> str | None:
    found = _named(attributes, "ID") or _named(attributes, "about")
    return (found.value or None) if found else None
