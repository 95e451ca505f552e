"""Arguments and resolvers behave as a Python programmer expects."""

from dataclasses import replace

import pytest

import refsync
from tests.support.data import ELIA, SITE, concept, scheme, text, write
from tests.support.models import model

BILINGUAL = scheme("Fuel", {}, concept("Fuel", "W", "Water", text('skos:prefLabel xml:lang="de"', "Wasser")))


def test_leaving_a_pinned_copy_keeps_its_parent_open(sample):
    with sample.at(1) as pinned:
        assert pinned.revision == 1
    assert sample.publisher(ELIA).scheme_name == "EIC"


@pytest.mark.parametrize("as_of", [None, 1])
def test_an_opened_resolver_closes_its_file(sample, config, as_of):
    with refsync.Resolver.open(config=config, as_of=as_of) as resolver:
        copy = resolver.at(1)
    for closed in (resolver, copy):
        with pytest.raises(refsync.MirrorError):
            closed.resolve(ELIA)


@pytest.mark.parametrize("as_text", [True, False], ids=["text", "path"])
def test_one_key_or_scheme_needs_no_list(sample, config, other, tmp_path, as_text):
    secret, public = refsync.generate_keys(tmp_path / "k", None)
    key = str(public) if as_text else public
    snapshot = tmp_path / "one.cimx"
    assert refsync.export_snapshot(snapshot, config, sign=secret, schemes="BaseVoltage").schemes == ("BaseVoltage",)
    assert refsync.verify_snapshot(snapshot, other, keys=key).signed_by
    assert refsync.import_snapshot(snapshot, other, keys=key).changed
    refsync.pack(model().encode(), tmp_path / "models.cimx", sample, sign=secret)
    assert refsync.check(tmp_path / "models.cimx", sample, keys=key).ok


def test_one_reference_needs_no_list(sample):
    assert [answer.reference for answer in sample.resolve_many(ELIA)] == [ELIA]


@pytest.mark.parametrize("language", ["de", "DE", "de-AT", "de_DE", "de_DE.UTF-8", "de_DE@euro"])
def test_a_locale_name_is_a_language(put, config, opened, language):
    put(BILINGUAL)
    assert opened(replace(config, language=language)).resolve("W").concept.label == "Wasser"
    assert opened().resolve("W", lang=language).concept.label == "Wasser"


def test_a_configured_language_that_is_no_code_gets_a_warning(put, cli, tmp_path):
    put(BILINGUAL)
    result = cli("--config", write(tmp_path / "c.toml", 'language = "German"'), "resolve", f"{SITE}/Fuel/W")
    assert result.exit_code == 0
    assert "'German' is not a code" in result.stderr
