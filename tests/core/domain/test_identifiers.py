"""UUIDs, EIC codes and IRIs in their many spellings."""

import uuid

import pytest
from hypothesis import given
from hypothesis import strategies as st
from stdnum.eu import eic

from refsync.core.domain.identifiers import EIC_ALPHABET, eic_code, eic_problem, identifier_key, plain_iri, repair_uuid

ANY_UUID = st.integers(0, 2**128 - 1).map(lambda number: str(uuid.UUID(int=number)))
FORMS = st.sampled_from(["{}", "_{}", "#_{}", "urn:uuid:{}", "urn:uuid:_{}", "{{{}}}", " {} ", "URN:UUID:{}"])


@given(ANY_UUID, FORMS, st.booleans(), st.booleans())
def test_every_spelling_of_a_uuid_repairs_to_the_same(value, form, dashless, upper):
    spelled = value.replace("-", "") if dashless else value
    assert repair_uuid(form.format(spelled.upper() if upper else spelled)) == value


@given(ANY_UUID, FORMS, st.integers(0, 31))
def test_31_or_33_digits_are_no_uuid(value, form, at):
    digits = value.replace("-", "")
    assert repair_uuid(form.format(digits[:at] + digits[at + 1 :])) is None
    assert repair_uuid(form.format(digits[:at] + "a" + digits[at:])) is None


@given(st.text())
def test_keys_of_any_text_are_stable(text):
    assert identifier_key(identifier_key(text)) == identifier_key(text)
    assert plain_iri("https://host.example/" + text) == plain_iri("http://HOST.example/" + text)


@given(st.text(EIC_ALPHABET, min_size=15, max_size=15))
def test_the_quick_check_agrees_with_stdnum(stem):
    assert [last for last in EIC_ALPHABET if not eic_problem(stem + last)] == list(
        eic.calc_check_digit(stem).strip("-")
    )


def test_a_hyphen_is_never_a_check_character():
    stems = (f"99XA{number:011}" for number in range(99))
    stem = next(stem for stem in stems if eic.calc_check_digit(stem) == "-")
    assert "ends in a hyphen" in eic_problem(stem + "-")
    assert "no valid code starts with" in eic_problem(stem + "A")


@pytest.mark.parametrize("form", ["{}", "urn:eic:{}", "#urn:entsoe:{}", "URN:EIC:{} "])
def test_every_spelling_of_an_eic_code_gives_the_code(form):
    assert eic_code(form.format("10ybe----------2")) == "10YBE----------2"


def test_letters_that_only_fold_to_ascii_are_no_code():
    assert eic_code("10X1001A1001\u212a094") is None
