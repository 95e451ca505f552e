"""Searching for concepts by words."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.data import concept, numbered, scheme, text

LABELS = {"A": "Łódź Północ", "B": "Ørsted Kraft", "C": "Kraft", "D": "Kraftwerk Süd", "E": "NOT this OR that"}


@pytest.fixture
def resolver(put, opened):
    put(scheme("List", LABELS, concept("List", "F", "Other", text("skos:definition", "Sells kraft"))))
    return opened()


@pytest.mark.parametrize(
    ("typed", "codes"),
    [
        ("lodz POLN", "A"),
        ("orsted", "B"),
        ("ØRS", "B"),
        ("kraft", "CBDF"),
        ('NOT "this* OR', "E"),
        ("names:x", ""),
        ("*", ""),
    ],
)
def test_folding_prefixes_and_order(resolver, typed, codes):
    assert "".join(found.identifier for found in resolver.search(typed)) == codes


@given(st.text() | st.text('"*^:(){}+-, NEARORAND\0'))
def test_any_typed_text_is_only_text(resolver, typed):
    assert {found.identifier for found in resolver.search(typed)} <= set("ABCDEF")


def test_old_labels_are_not_found_and_limits_are_filled(resolver, put):
    put(scheme("List", {**LABELS, "B": "Renamed", **numbered(500)}))
    assert resolver.search("orsted") == []
    assert len(resolver.search("item", limit=450)) == 450
    assert resolver.search("item 499")[0].label == "Item 499"
