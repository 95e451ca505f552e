"""A miss takes a short way, which changes no answer."""

from dataclasses import replace

import pytest

import refsync
from refsync.query.resolving import steps
from refsync.query.view import suggestions
from tests.support.companies import party_code
from tests.support.data import SITE, link
from tests.support.models import check, model, thing

ROLES = (None, "publisher", "processType", "accessRights", "baseVoltage")
ODD = ["", " ", "%", "-", "220 kV", "220000", "#_x", "urn:uuid:x", "http://", SITE, f"{SITE}/EIC", f"{SITE}/EIC/"]


def spellings(concept):
    """Return ways to name a concept, and ways to miss it narrowly."""
    for text in (concept.iri, concept.label, *filter(None, [concept.identifier])):
        yield from (text, text.upper(), f" {text} ", f"#_{text}", f"urn:uuid:{text}", text[:-1], text + "x")
    yield from (concept.iri.replace("http:", "https:"), concept.iri + "/", concept.iri + ".rdf", f"<{concept.iri}>")
    yield concept.iri.rpartition("/")[0]
    yield f"{concept.scheme}/{concept.label}"
    yield from concept.exact_matches


def references(resolver, most):
    concepts = [concept for scheme in resolver.schemes() for concept in list(resolver.concepts(scheme.iri))[:most]]
    tables = [scheme.iri.replace("http:", "https:") + end for scheme in resolver.schemes() for end in ("", "/", ".ttl")]
    return ODD + tables + [text for concept in concepts for text in spellings(concept)]


def answers(resolver, texts, **options):
    ways = [{"role": role, "strict": strict} for role in ROLES for strict in (False, True)]
    return [resolver.resolve(text, **way, **options) for text in texts for way in ways]


@pytest.mark.parametrize(("mirror", "most"), [("sample", 4), ("with_site", 1)])
def test_the_short_way_gives_the_answer_of_the_long_way(mirror, most, request, opened, monkeypatch):
    texts = references(request.getfixturevalue(mirror), most)
    short = answers(opened(), texts, suggest=False)
    monkeypatch.setattr(steps, "leads_nowhere", lambda *_: False)
    assert answers(opened(), texts, suggest=False) == short
    assert {"resolved", "not_found"} <= {answer.status for answer in short}


def test_without_suggestions_all_else_is_the_same(sample):
    texts = references(sample, 1)
    full = answers(sample, texts)
    assert any(answer.suggestions for answer in full if answer.status == "not_found")
    expected = [replace(answer, suggestions=()) if answer.status == "not_found" else answer for answer in full]
    assert answers(sample, texts, suggest=False) == expected
    assert answers(sample, texts) == full


def test_every_way_to_ask_can_leave_suggestions_out(sample, monkeypatch):
    monkeypatch.setattr(suggestions, "suggest", lambda *_: pytest.fail("suggestions were worked out"))
    assert sample.resolve_many(["Publik"], suggest=False)[0].status == "not_found"
    for method in (sample.publisher, sample.process_type, sample.access_rights):
        with pytest.raises(refsync.NotFoundError):
            method("Publik", suggest=False)


def test_check_counts_all_errors_but_suggests_only_for_those_it_shows(sample, cli, tmp_path, monkeypatch):
    owners = (link("cim:Line.Owner", f"{SITE}/EIC/{party_code(number)}") for number in range(2500))
    content = model(*(thing("cim:Line", f"line{number}", owner) for number, owner in enumerate(owners)))
    asked = []
    monkeypatch.setattr(suggestions, "suggest", lambda _, text, *__: asked.append(text) or [])
    errors = [finding for finding in check(sample, content).findings if finding.severity == "error"]
    assert (len(errors), sum(finding.count for finding in errors), len(asked)) == (1001, 2500, 1000)
    assert all(text in finding.message for text, finding in zip(asked, errors, strict=False))
    (tmp_path / "model.xml").write_text(content)
    assert "2,500 errors" in cli("check", tmp_path / "model.xml").output
    listed = cli("check", tmp_path / "model.xml", "--json").json["files"][0]["findings"]
    assert sum(finding.get("count", 1) for finding in listed if finding["severity"] == "error") == 2500
    results = check(sample, content).to_sarif()["runs"][0]["results"]
    assert sum(result.get("occurrenceCount", 1) for result in results if result["level"] == "error") == 2500
