import pytest

import refsync
from tests.support.data import SITE, concept, link, scheme, text, write
from tests.support.models import AC_225, base_voltage, model, thing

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
