"""Comparing labels, and showing text safely."""

import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refsync.core.domain.labels import label_key
from refsync.core.domain.statements import Statement, link, literal, parse_line, values_by_property
from refsync.core.domain.text import number_key, printable, redact
from refsync.core.system.encoding import utf8_blocks


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("OPDE Confidential", "opde_confidential", True),
        ("AC-13-8", "ac 13.8", True),
        ("AC-13-8", "AC-138", False),
        ("AC-1-38", "AC-13-8", False),
        ("Y-1", "Y+1", False),
        ("Re\u0301seau", "Réseau", True),
    ],
)
def test_labels_share_a_key_only_if_they_mean_the_same(one, other, same):
    assert (label_key(one) == label_key(other)) is same


def test_numbers_compare_by_value():
    assert number_key("220") == number_key(" 220.00") == number_key("2.2E2") != number_key("22")


def test_terminal_codes_are_shown_and_not_obeyed():
    assert printable("a\x1b[2J\nb\u202e") == "a\\x1b[2J\\nb\\u202e"


def test_secrets_in_urls_are_hidden():
    assert redact("https://me:p@ss@host.example/a?token=s3&b=2") == "https://host.example/a?token=***&b=***"
    assert redact("https://me:pa/ss@host.example/") == "https://host.example/"
    assert redact("https://host.example:8080/a@b") == "https://host.example:8080/a@b"


@given(st.text() | st.text("".join(map(chr, range(160))) + "\ufffe\uffff\u2028"))
def test_lines_are_canonical_ntriples_and_lose_nothing(text):
    line = literal("urn:p", text, "en")
    triple = ox.Triple(ox.NamedNode("urn:s"), ox.NamedNode("urn:p"), ox.Literal(text, language="en"))
    assert ox.serialize([triple], format=ox.RdfFormat.N_TRIPLES).decode() == f"<urn:s> {line}\n"
    assert parse_line(line) == Statement("urn:p", text, "literal", "en")
    typed = [literal("urn:p", text), literal("urn:p", text, datatype="urn:t"), link("urn:p", "urn:" + text), line]
    assert values_by_property(typed) == {"urn:p": [text, text, "urn:" + text, text]}
    assert parse_line(link("urn:p", "urn:" + text)).value == "urn:" + text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_decoding_does_not_depend_on_where_blocks_end(encoding):
    text = "aé\r\n€\r\n" * 12_000
    data = text.encode(encoding)
    decoded = b"".join(utf8_blocks(data[n : n + 5] for n in range(0, len(data), 5)))
    assert decoded == text.replace("\r", "").encode()
