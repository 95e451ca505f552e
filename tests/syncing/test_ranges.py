"""A sync that skips the byte ranges which it has seen must give just what a full parse gives."""

import random
import re
from dataclasses import replace

import pytest

import refsync
from refsync.core.domain.limits import Limits
from refsync.syncing.staging import chunk_records, ranges, stages
from tests.support.data import write

HOME = "https://tso.example/List"
ROOT = {
    "xmlns:rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "xmlns:skos": "http://www.w3.org/2004/02/skos/core#",
    "xmlns:ex": "https://tso.example/ns#",
}


def element(number, inner="", about=None):
    return (
        f'\n  <skos:Concept rdf:about="{about or f"{HOME}/C{number}"}">'
        f'\n    <skos:inScheme rdf:resource="{HOME}"/>'
        f"\n    <skos:prefLabel>Item {number}</skos:prefLabel>"
        f"\n    <ex:note>A &amp; B</ex:note>{inner}"
        "\n  </skos:Concept>"
    )


class Document:
    """A document that is edited at random."""

    def __init__(self, seed=0, size=300):
        self.chance = random.Random(seed)
        self.root = dict(ROOT)
        self.prolog = ""
        self.line_end = "\n"
        self.encoding = "utf-8"
        self.elements = [element(number) for number in range(size)]

    def content(self):
        attributes = " ".join(f'{name}="{value}"' for name, value in self.root.items())
        header = f'\n  <skos:ConceptScheme rdf:about="{HOME}"/>'
        text = f"{self.prolog}<rdf:RDF {attributes}>{header}{''.join(self.elements)}\n</rdf:RDF>\n"
        return text.replace("\n", self.line_end).encode(self.encoding)

    def edit(self):
        self.chance.choice(
            [self._root, self._inner, self._inner, self._inner, self._around, self._order, self._saving]
        )()

    def _root(self):
        name, values = self.chance.choice(
            [
                ("xmlns:ex", ["https://tso.example/ns#", "https://tso.example/other#"]),
                ("xml:base", [HOME + "/", "https://else.example/"]),
                ("xml:lang", ["de", "en"]),
            ]
        )
        self.root[name] = self.chance.choice(values)

    def _inner(self):
        at = self.chance.randrange(len(self.elements))
        inner = self.chance.choice(
            [
                "<ex:part><rdf:Description><ex:size>1</ex:size></rdf:Description></ex:part>",
                '<ex:part rdf:nodeID="shared"/>',
                f'<ex:part><rdf:Description rdf:about="{HOME}/C{at // 2}" ex:by="{at}"/></ex:part>',
                '<ex:link rdf:resource="relative"/>',
                "<ex:link rdf:resource='#_1'/>",
                '<ex:link xml:base="https://inner.example/" rdf:resource = "x"/>',
                '<ex:note xmlns:ex="https://inner.example/ns#">inner</ex:note>',
                "<ex:note xml:lang='DE_de'>Größe</ex:note>",
                "<ex:note>a<!-- no text -->b<![CDATA[<c>]]>&#x20;&#13;<?skip me?></ex:note>",
                "<ex:note> </ex:note><ex:empty></ex:empty>",
                '<ex:note>"a" > &apos;b&apos; = c</ex:note>',
                f'<skos:member rdf:resource="{HOME}/C1"/>',
                "<ex:note>&who;</ex:note>" if "ENTITY" in self.prolog else "",
                "stray",
                f"<ex:note><![CDATA[{element(900) * 20}]]></ex:note>",
                f"<ex:part>{element(at + 1000)}</ex:part>",
            ]
        )
        self.elements[at] = element(at, inner, about=self.chance.choice([None, None, None, f"C{at}"]))

    def _around(self):
        """Put a run of elements, which have been seen before, into a comment or under another namespace."""
        start = self.chance.randrange(len(self.elements) - 30)
        inside = "".join(self.elements[start : start + 30])
        if "<!--" not in inside and self.chance.random() < 0.7:
            self.elements[start : start + 30] = [f"\n  <!--{inside}\n  -->", *map(element, range(start, start + 29))]
        else:
            wrapper = f'<rdf:Description rdf:about="{HOME}/All" xmlns:ex="https://wrapped.example/#">'
            self.elements[start : start + 30] = [
                f'\n  {wrapper}<ex:all rdf:parseType="Collection">{inside}</ex:all></rdf:Description>',
                *map(element, range(start + 400, start + 429)),
            ]

    def _order(self):
        start = self.chance.randrange(len(self.elements) - 20)
        run = self.elements[start : start + 20]
        if self.chance.random() < 0.5:
            del self.elements[start : start + 20]
        self.elements += run

    def _saving(self):
        self.line_end = self.chance.choice(["\n", "\r\n"])
        self.encoding = self.chance.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16"])
        entity = f'<!DOCTYPE rdf:RDF [<!ENTITY who "{self.chance.random()}">]>\n'
        self.prolog = self.chance.choice(["", "<!-- today -->\n", '<?xml version="1.0"?>\n', entity])

    def damaged(self):
        content = self.content()
        at = self.chance.randrange(len(content))
        slip = self.chance.choice([b"<", b"&", b"\xff", b"\x01", b"</rdf:RDF>", b"<un:known/>", b"]]>", b"<!--"])
        return self.chance.choice([content[:at], content[:at] + slip + content[at:], content + slip])


@pytest.fixture
def both(tmp_path, config, other, monkeypatch):
    """Sync content by ranges and whole, into two mirrors that must agree. Returns how many ranges were parsed."""
    parsed = []
    read = ranges._read
    monkeypatch.setattr(ranges, "_read", lambda *given: parsed.append(1) or read(*given))
    monkeypatch.setattr(chunk_records, "can_help", lambda: False)

    def sync(content, limits=None, **options):
        parsed.clear()
        path = write(tmp_path / "list.rdf", content)
        results = []
        for mirror, large in ((config, 0), (other, len(content) + 1)):
            monkeypatch.setattr(stages, "LARGE_BYTES", large)
            settings = replace(mirror, limits=limits or Limits())
            report = refsync.sync([path], settings, **{"accept_removals": True, **options})
            fingerprint = None
            if report.revision:
                with refsync.Resolver.open(config=settings) as resolver:
                    fingerprint = resolver.status().fingerprint
            results.append((report.documents, report.schemes, sorted(report.warnings), fingerprint))
        assert results[0] == results[1]
        return len(parsed)

    return sync


@pytest.mark.parametrize("seed", range(12))
def test_random_edits_give_what_a_full_parse_gives(both, scale, seed):
    document = Document(seed)
    for _ in range(12 * scale):
        both(document.content())
        if document.chance.random() < 0.3:
            both(document.damaged())
        document.edit()


def test_only_the_range_with_a_change_is_parsed(both):
    document = Document()
    assert both(document.content()) > 20
    document.elements[150] = element(150, "<ex:note>new</ex:note>")
    assert both(document.content()) == 1
    document.root["xmlns:ex"] = "https://tso.example/other#"
    assert both(document.content()) > 20


def test_the_ranges_of_a_held_document_are_not_trusted_once_their_numbers_are_reused(both, put, config, other):
    both(Document().content())
    held = Document(size=100)
    held.elements = [text.replace("Item", "Thing") for text in held.elements]
    both(held.content(), accept_removals=False)
    unrelated = Document().content().replace(b"example/List", b"example/Other")
    for mirror in (config, other):
        assert put(unrelated, "other.rdf", into=mirror).ok
    both(held.content() + b"\n")


def test_a_deep_range_meets_the_limit_on_nesting(both, config):
    document = Document()
    document.elements[150] = element(150, '<ex:p rdf:parseType="Resource">' * 20 + "</ex:p>" * 20)
    both(document.content(), Limits(nesting=10))
    with pytest.raises(refsync.MirrorError):
        refsync.Resolver.open(config=config)


def test_a_document_on_one_line_is_parsed_whole(both):
    assert both(re.sub(rb"\n *", b"", Document().content())) == 0
