"""A vocabulary that is published as one file for each language."""

import zipfile

import pytest

import refsync
from tests.support.data import write

LAYING = "https://reg.example/Laying"
LABELS = {
    "de": {"up": '"Freileitung"@de', "down": '"Erdverlegt"@de'},
    "en": {"up": '"Overhead"@en', "down": '"Buried"@en'},
    "fr": {"up": '"Aérien"@fr', "down": '"Enterré"@fr'},
}


def vocabulary(labels, issued=None, more=""):
    date = f'; <http://purl.org/dc/terms/issued> "{issued}"' if issued else ""
    lines = ["@prefix skos: <http://www.w3.org/2004/02/skos/core#> .", f"<{LAYING}> a skos:ConceptScheme {date} ."]
    for name, label in labels.items():
        lines.append(f"<{LAYING}/{name}> a skos:Concept ; skos:inScheme <{LAYING}> ; skos:prefLabel {label} {more} .")
    return "\n".join(lines)


def labels_in(resolver):
    return {
        concept.iri.rpartition("/")[2]: sorted(s.value for s in concept.statements if s.predicate.endswith("prefLabel"))
        for concept in resolver.concepts(LAYING)
    }


@pytest.mark.parametrize("given", ["folder", "zip", "one by one"])
@pytest.mark.parametrize("name", ["Laying.{}.ttl", "Laying_{}.ttl", "{}/Laying.ttl"])
def test_the_files_become_one_scheme(config, opened, tmp_path, given, name):
    paths = [write(tmp_path / "in" / name.format(language), vocabulary(LABELS[language])) for language in LABELS]
    with zipfile.ZipFile(tmp_path / "in.zip", "w") as archive:
        for path in paths:
            archive.write(path, path.relative_to(tmp_path))
    sources = {"folder": [tmp_path / "in"], "zip": [tmp_path / "in.zip"], "one by one": paths}[given]
    report = refsync.sync(sources, config)
    assert (report.ok, report.warnings, len(report.schemes)) == (True, (), 1)
    assert labels_in(opened())["up"] == ["Aérien", "Freileitung", "Overhead"]
    assert not refsync.sync(sources, config).changed


def test_the_content_is_enough_and_may_fall_back_on_the_main_language(config, opened, tmp_path):
    write(tmp_path / "in/english.ttl", vocabulary(LABELS["en"]))
    write(tmp_path / "in/german.ttl", vocabulary(LABELS["en"] | {"up": LABELS["de"]["up"]}))
    refsync.sync([tmp_path / "in"], config)
    assert labels_in(opened()) == {"up": ["Freileitung", "Overhead"], "down": ["Buried"]}


def test_an_earlier_translation_gives_only_its_texts(config, opened, tmp_path):
    outdated = "; <http://www.w3.org/2002/07/owl#deprecated> true"
    write(tmp_path / "in/Laying.de.ttl", vocabulary(LABELS["de"] | {"sea": '"See"@de'}, "2020-01-01", outdated))
    write(tmp_path / "in/Laying.en.ttl", vocabulary(LABELS["en"], "2026-01-01"))
    taken, left_out = refsync.sync([tmp_path / "in"], config).warnings
    assert ("only its texts" in taken, f"{LAYING}/sea" in left_out) == (True, True)
    assert labels_in(opened()) == {"up": ["Freileitung", "Overhead"], "down": ["Buried", "Erdverlegt"]}
    assert opened().resolve(f"{LAYING}/up").concept.state == "current"


@pytest.mark.parametrize(
    ("names", "old", "new"),
    [
        (("b-old", "a-new"), LABELS["en"] | {"sea": '"Sea"@en'}, {"up": '"Overhead"@en, "Freileitung"@de'}),
        (("b-old", "a-new"), {"up": '"Overhead"', "sea": '"Sea"'}, LABELS["en"]),
        (("b-old", "a-new"), {"up": '"Air"@en', "sea": '"See"@de'}, LABELS["en"]),
        (("v1", "v2"), LABELS["de"] | {"sea": '"See"@de'}, LABELS["en"]),
    ],
)
def test_editions_stay_rivals(config, opened, tmp_path, names, old, new):
    for name, labels in zip(names, (old, new), strict=True):
        write(tmp_path / f"in/{name}.ttl", vocabulary(labels))
    assert "differ on" in refsync.sync([tmp_path / "in"], config).warnings[0]
    assert labels_in(opened()).keys() == new.keys()


def test_a_broken_translation_holds_the_scheme_up(config, opened, tmp_path):
    for language, labels in LABELS.items():
        write(tmp_path / f"in/Laying.{language}.ttl", vocabulary(labels))
    refsync.sync([tmp_path / "in"], config)
    write(tmp_path / "in/Laying.fr.ttl", "<cut")
    report = refsync.sync([tmp_path / "in"], config)
    assert (report.ok, report.changed) == (False, False)


@pytest.mark.parametrize("loss", ["a file is gone", "one file is synced alone"])
def test_a_language_is_not_lost_unasked(config, tmp_path, loss):
    paths = [write(tmp_path / f"in/Laying.{language}.ttl", vocabulary(LABELS[language])) for language in LABELS]
    refsync.sync([tmp_path / "in"], config)
    paths.pop().unlink()
    given = [tmp_path / "in"] if loss == "a file is gone" else paths[:1]
    [held] = [outcome for outcome in refsync.sync(given, config).documents if outcome.state == "held"]
    assert "fr. If each language has a file" in held.message
    assert refsync.sync(given, config, accept_removals=True).changed


def test_the_published_case(shared, config, opened):
    assert refsync.sync([shared / "cases/skos/per-language"], config).warnings == ()
    [up] = [concept for concept in opened().concepts("Laying") if concept.iri.endswith("/up")]
    assert {statement.language for statement in up.statements if statement.language} == {"de", "en", "fr"}
