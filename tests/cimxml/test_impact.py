"""`impact`: which models a change of the mirror affects."""

import pytest

import refsync
from tests.support.data import AC_220, AC_220_REPAIRED, SITE, concept, link, scheme, text, write
from tests.support.models import AC_225, base_voltage, line_at, model, thing

ZONES = f"{SITE}/Zones"
LABELS = {name: name.title() for name in ("same", "renamed", "gone", "old", "north")}


def using(*names):
    return model(*(thing("cim:Line", str(n), link("cim:Line.Kind", name)) for n, name in enumerate(names)))


def test_each_kind_of_change(put, opened, cli, tmp_path):
    put(scheme("Zones", LABELS, concept("Zones", "1", "Coast")))
    old = concept("Zones", "old", "Old", text("owl:deprecated", "true"), link("dcterms:isReplacedBy", f"{ZONES}/new"))
    put(
        scheme(
            "Zones",
            {"same": "Same", "renamed": "Other", "north": "North", "new": "New", "1": "Inland", "2": "Coast"},
            old,
        )
    )
    names = [f"{ZONES}/{name}" for name in ("same", "renamed", "renamed/", "gone", "old", "Coast", "new", "never")]
    paths = [write(tmp_path / "a.xml", using(*names)), write(tmp_path / "b.xml", using(names[0]))]
    result = cli("impact", "--since", 1, *paths, "--json")
    affected, unaffected = result.json["files"]
    assert [(r["iri"].removeprefix(ZONES), r["change"], r["count"]) for r in affected["references"]] == [
        ("/renamed", "changed", 2),
        ("/gone", "retired", 1),
        ("/old", "deprecated", 1),
        ("/1", "resolves_otherwise", 1),
        ("/new", "resolves_otherwise", 1),
    ]
    assert (affected["references"][2]["replaced_by"], unaffected["references"]) == ([f"{ZONES}/new"], [])
    assert (result.exit_code, cli("impact", "--since", 2, *paths).exit_code) == (1, 0)
    shown = cli("impact", "--since", 1, *paths).stdout
    assert ("Renamed -> Other" in shown, "replaced by" in shown) == (True, True)


def test_a_models_own_copy_counts(put, opened):
    for kilovolts in ("225", "230"):
        value = text("cim:BaseVoltage.nominalVoltage", kilovolts)
        put(scheme("BaseVoltage", {}, concept("BaseVoltage", AC_225, "AC", value)))
    [found] = refsync.impact(model(base_voltage(AC_225, "225")).encode(), 1, opened()).files[0].references
    assert (found.change, found.count, found.differences()) == (
        "changed",
        1,
        {"cim:BaseVoltage.nominalVoltage": (["225"], ["230"])},
    )


def test_a_broken_file_is_not_called_unaffected(sample):
    with pytest.raises(refsync.DocumentError, match="cut off"):
        refsync.impact(model()[:-5].encode(), 1, sample)


def test_a_broken_file_does_not_stop_the_others(put, cli, tmp_path):
    for label in ("Before", "After"):
        put(scheme("Zones", {"a": label}))
    write(tmp_path / "archive/cut.xml", model()[:-5])
    write(tmp_path / "archive/good.xml", using(f"{ZONES}/a"))
    cut, good = cli("impact", "--since", 1, tmp_path / "archive", "--json").json["files"]
    assert "cut off" in cut["error"]
    assert [reference["change"] for reference in good["references"]] == ["changed"]
    unaffected = cli("impact", "--since", 2, tmp_path / "archive")
    assert unaffected.exit_code == 1
    assert "cut.xml cannot be read" in unaffected.stdout


def voltages(local_name, identifier, kilovolts, label="AC"):
    value = text("cim:BaseVoltage.nominalVoltage", kilovolts)
    return scheme("BaseVoltage", {}, concept("BaseVoltage", local_name, label, value, identifier=identifier))


RESPELLINGS = {
    "UUID repaired": voltages(AC_220_REPAIRED, AC_220_REPAIRED, "225"),
    "only the IRI repaired": voltages(AC_220_REPAIRED, AC_220, "225"),
    "also renamed": voltages(AC_220_REPAIRED, AC_220_REPAIRED, "225", "Renamed"),
    "new name in the IRI": voltages("AC", AC_220, "225"),
    "scheme moved": voltages(AC_220_REPAIRED, AC_220_REPAIRED, "225").replace("http://energy", "https://energy"),
}


@pytest.mark.parametrize("later", RESPELLINGS.values(), ids=RESPELLINGS)
def test_a_respelled_iri_does_not_hide_a_new_voltage(put, opened, later):
    old_iri, message = f"{SITE}/BaseVoltage/{AC_220}", "had the nominal voltage 220 and now has 225"
    put(voltages(AC_220, AC_220, "220"))
    assert any(message in warning for warning in put(later).warnings)
    for narrowed in ({}, {"concept": old_iri}):
        findings = opened().diff(1, **narrowed).findings
        assert [finding.rule for finding in findings if message in finding.message] == ["meaning-changed"]
    [found] = refsync.impact(model(line_at(f"#_{AC_220}")).encode(), 1, opened()).files[0].references
    assert found.change == "changed"
    assert found.differences()["cim:BaseVoltage.nominalVoltage"] == (["220"], ["225"])


def test_a_repair_alone_changes_no_meaning(put, opened):
    put(voltages(AC_220, AC_220, "220"))
    put(voltages(AC_220_REPAIRED, AC_220_REPAIRED, "220"))
    assert {finding.rule for finding in opened().diff(1).findings} == {"iri-respelled", "same-version"}
    [found] = refsync.impact(model(line_at(f"#_{AC_220}")).encode(), 1, opened()).files[0].references
    assert (found.change, found.differences()) == ("resolves_otherwise", {})
