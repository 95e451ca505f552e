import pytest

import refsync


@pytest.fixture
def with_site(data, config, opened):
    refsync.sync([data / "site"], config)
    return opened()


def voltages(file):
    found = [r.resolution for r in file.references if r.property.endswith(".BaseVoltage")]
    return {answer.reference[2:10]: answer.concept.label if answer.concept else answer.status for answer in found}


def test_microgrid(data, with_site):
    alone = refsync.check(data / "cgmes/microgrid/BE_EQ.xml", with_site)
    assert {k: v for k, v in voltages(alone.files[0]).items() if v != "local"} == {
        "7891a026": "AC-220",
        "63893f24": "AC-225",
        "65dd04e7": "AC-400",
        "35cf638d": "not_found",
    }
    together = refsync.check(data / "cgmes/microgrid", with_site)
    assert (alone.ok, together.ok, voltages(together.files[0])["35cf638d"]) == (False, True, "local")


@pytest.mark.parametrize("name", ["FlowCNECs", "PSTRangeActions", "TopologicalActions"])
def test_openrao(data, with_site, name):
    report = refsync.check(data / f"openrao/{name}.zip", with_site)
    answers = [
        r.resolution for file in report.files for r in file.references if "referencedata" in r.resolution.reference
    ]
    assert ({answer.status for answer in answers}, report.ok) == ({"resolved"}, True)


def test_relicapgrid(data, config, opened):
    refsync.sync([data / "relicapgrid/reference"], config)
    report = refsync.check([data / "relicapgrid/models", data / "cgmes/difference"], opened())
    assert [bool(file.header) for file in report.files] == [True] * 13
    publisher = next(f.header.publisher for f in report.files if "fork" in f.path)
    assert (publisher.status, publisher.suggestions[0].iri.endswith("test/party/TSO-Belgovia")) == ("not_found", True)
    assert sum(report.files[-1].totals.values()) > 400
    [fault] = refsync.check(data / "relicapgrid/not-well-formed", opened()).findings
    assert (fault.line, "prefix adms" in fault.message) == (33, True)


def test_the_published_shapes(data, with_site):
    models = [data / "relicapgrid/models" / name for name in ("Belgovia_AE.xml", "20241223T0642Z_ENTSO-E_EQ_BD_1.xml")]
    report = refsync.check(models, with_site, shapes=data / "shapes/Header-AP-Con-SHACL.ttl")
    assert [[f.rule for f in file.findings if "sha" in f.rule] for file in report.files] == [
        ["shapes-without-target"],
        ["shacl"],
    ]
