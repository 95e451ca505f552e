"""A sound set is broken in each way, and all advice that gives a spelling is followed."""

import re
from dataclasses import replace

import pytest

import refsync
from refsync.core.domain.identifiers import repair_uuid
from tests.support.data import ELIA, SITE, link, text, write_zip
from tests.support.model_sets import SPELLINGS, ModelSet
from tests.support.models import PUBLISHER, RIGHTS


def pick(models, file, kind):
    return models.chance.choice(models.files[file].of(kind))


def respelled(models, value):
    others = [spell(repair_uuid(value)) for spell in SPELLINGS]
    return models.chance.choice([other for other in others if not value.endswith(other)])


def respell_link(models):
    element = models.chance.choice([e for file in models.files.values() for e in file.elements if e.links])
    name = models.chance.choice(list(element.links))
    element.links[name] = "#_" + respelled(models, element.links[name])


def respell_description(models):
    element = pick(models, "a_ssh", "cim:Breaker")
    element.identifier = respelled(models, element.identifier)


def respell_target(models):
    element = pick(models, "b_eq", "cim:Breaker")
    element.identifier = respelled(models, element.identifier)


def create_twice(models):
    models.files["a_eq"].elements.append(pick(models, "a_eq", "cim:Terminal"))


def add_to_nothing(models):
    pick(models, "b_ssh", "cim:Breaker").identifier = models.new()


def clash(models):
    theirs = pick(models, "a_eq", "cim:Breaker")
    models.files["b_eq"].elements.append(replace(theirs, links={}, texts={"cim:Switch.ratedCurrent": "7"}))


def reuse_dataset_uuid(models):
    about = models.chance.choice(list(models.files.values())).about
    models.files["a_eq"].elements.append(replace(models.element("cim:Line"), identifier=about))


def link_to_nothing(models):
    pick(models, "a_eq", "cim:Terminal").links["cim:Terminal.Node"] = "#_" + models.new()


def unknown_voltage(models):
    pick(models, "b_eq", "cim:Breaker").links["cim:ConductingEquipment.BaseVoltage"] = "#_" + models.new()


def misuse_local(models):
    breaker = pick(models, "a_eq", "cim:Breaker")
    breaker.links[models.chance.choice(list(breaker.links))] = models.to(pick(models, "a_eq", "cim:Terminal"))


def in_header(old, new):
    def change(models):
        head = models.files["a_eq"].head
        head[:] = [value for value in head if value != old] + [new(models) if callable(new) else new]

    return change


def bad_code(models):
    pick(models, "a_eq", "cim:Breaker").texts["cim:IdentifiedObject.energyIdentCodeEic"] = ELIA[:-1] + "5"


BREAKS = {
    "link": (respell_link, "error respelled-link"),
    "description": (respell_description, "error respelled-link"),
    "target": (respell_target, "error respelled-link"),
    "twice": (create_twice, "error duplicate-object"),
    "stale": (add_to_nothing, "warning uncreated-object"),
    "clash": (clash, "error conflicting-object"),
    "dataset": (reuse_dataset_uuid, "warning dataset-as-object"),
    "dangling": (link_to_nothing, "warning dangling-references"),
    "voltage": (unknown_voltage, "error reference-not-found"),
    "role": (misuse_local, "error wrong-role"),
    "code": (bad_code, "warning malformed-eic"),
    "no equipment": (lambda models: models.files.pop("a_eq"), "warning missing-dependencies"),
    "own right": (
        in_header(RIGHTS, lambda m: link("dcterms:accessRights", f"urn:uuid:{m.files['a_eq'].about}")),
        "error wrong-role",
    ),
    "breaker": (
        in_header(PUBLISHER, lambda m: link("dcterms:publisher", m.to(pick(m, "a_eq", "cim:Breaker")))),
        "error wrong-role",
    ),
    "no publisher": (in_header(PUBLISHER, text("dcterms:publisher", "")), "error reference-not-found"),
    "loose": (in_header(RIGHTS, link("dcterms:accessRights", f"{SITE}/Confidentiality/Public")), "warning loose-match"),
    "table": (in_header(None, link("dcterms:type", f"{SITE}/type/x")), "warning unverified-reference"),
    "near miss": (in_header(None, link("dcterms:type", f"{SITE}/EICs/x")), "error reference-not-found"),
}


@pytest.fixture
def checked(sample, tmp_path):
    return lambda texts, **options: refsync.check(write_zip(tmp_path / "set.zip", texts), sample, **options)


def serious(report):
    return {f"{finding.severity} {finding.rule}" for finding in report.findings if finding.severity != "info"}


def test_a_sound_set_has_no_warning(checked, scale):
    for seed in range(20 * scale):
        models = ModelSet(seed)
        assert serious(checked(models.texts(), complete=True, strict=True)) == set()
        del models.files["bd"]
        assert serious(checked(models.texts())) == {"warning missing-dependencies", "warning unverified-reference"}
        assert not checked(models.texts(), complete=True).ok


@pytest.mark.parametrize("name", BREAKS)
def test_each_break_gets_its_finding_and_no_other_error(checked, scale, name):
    change, expected = BREAKS[name]
    for seed in range(8 * scale):
        change(models := ModelSet(seed))
        found = serious(checked(models.texts()))
        assert expected in found and {rule for rule in found if rule.startswith("error")} <= {expected}, seed


def broken_links(texts):
    """As a loader sees them: by comparing text."""
    everything = "".join(texts.values())
    created = set(re.findall(r'rdf:ID="_([^"]+)"', everything)) | set(
        re.findall(r'about="urn:uuid:([^"]+)"', everything)
    )
    links = re.findall(r'(?:resource|about)="(?:#_|_|urn:uuid:)([^"]+)"', everything)
    return sum(value not in created for value in links)


def test_following_any_spelling_never_breaks_a_link(checked, scale):
    followed = 0
    for seed in range(40 * scale):
        models = ModelSet(seed)
        for name in models.chance.sample(["link", "description", "target", "loose", "dangling", "voltage"], 3):
            BREAKS[name][0](models)
        texts = models.texts()
        # The sender may not have the boundary at hand, though the receiver has.
        given = {name: content for name, content in texts.items() if name != "bd.xml" or seed % 2}
        for finding in checked(given).findings:
            if spelling := re.search(r"(?:#_|urn:uuid:|http)\S+|\b[0-9a-f-]{32,}", finding.suggestion, re.I):
                name = finding.file.rpartition("/")[2]
                lines = texts[name].split("\n")
                lines[finding.line - 1] = re.sub('"[^"]*"', f'"{spelling[0]}"', lines[finding.line - 1])
                after = broken_links({**texts, name: "\n".join(lines)})
                assert after == broken_links(texts) - (finding.rule == "respelled-link"), (seed, finding)
                followed += 1
    assert followed > 40
