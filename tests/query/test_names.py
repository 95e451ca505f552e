"""Near names in `search`, and the details that tell namesakes apart."""

from hypothesis import given
from hypothesis import strategies as st

import refsync
from refsync.query.names.vocabulary import Vocabulary
from tests.support.data import ELIA, SITE, scheme
from tests.support.parties import CODES, IRIS


def test_the_details_of_a_code_are_told_from_each_other(data, config, opened):
    refsync.sync([data / "site/EIC.rdf"], config)
    expected = refsync.Details(ELIA, "ELIA", ("System Operator",), None, "BE0731852231", None, "current")
    assert opened().resolve(ELIA).concept.details == expected


def test_namesakes_differ_in_an_ambiguous_answer_and_in_search(parties, cli):
    ambiguous = ("resolve", "Talnetz Übertragung GmbH", "--as", "party")
    for shown in (cli(*ambiguous).stdout, cli("search", "talnetz").stdout):
        assert "TALNETZ; System Operator; DE" in shown
        assert "TALNETZ_BK; Balance Responsible Party, Trader; DE" in shown
    assert cli(*ambiguous, "--json").json[0]["candidates"][1]["details"]["display_name"] == "TALNETZ_BK"
    assert "TALNETZ_BK" in parties.resolve("Talnetz Übertragung GmbH", role="party").describe()


def test_a_search_without_hits_offers_near_names_and_no_match(parties, cli):
    shown = cli("search", "talnez", "uebertragung").stdout
    assert shown.startswith("Nothing matches.\nThese names are near:")
    assert IRIS["TALNETZ_BK"] in shown
    assert cli("search", "talnez", "uebertragung", "--json").json == []
    assert cli("search", "quite", "unlike").stdout == "Nothing matches.\n"
    assert parties.near_names(CODES["MEUSE"][:-1] + "Z")[0].iri == IRIS["MEUSE"]


def test_near_names_follow_the_mirror(put, opened):
    put(scheme("List", {"A": "Harbour"}))
    resolver = opened()
    assert resolver.near_names("Montain") == []
    put(scheme("List", {"A": "Harbour", "B": "Mountain"}))
    assert [concept.iri for concept in resolver.near_names("Montain")] == [f"{SITE}/List/B"]


@given(st.text("abc", min_size=4, max_size=16), st.data())
def test_a_word_is_found_after_any_one_slip(word, data):
    vocabulary = Vocabulary()
    vocabulary.add(0, [word])
    for at in range(len(word)):
        letter = data.draw(st.sampled_from("abx"))
        start = word[:at]
        rest = word[at + 1 :]
        for slip in (
            start + rest,
            start + letter + rest,
            start + letter + word[at:],
            start + rest[:1] + word[at] + rest[1:],
        ):
            assert slip == word or vocabulary.near(slip) == [word]
