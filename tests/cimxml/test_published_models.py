"""`check` on models that other people have published."""

import re
import zipfile

import pytest
from lxml import etree

import refsync
from tests.support.data import SITE, link
from tests.support.models import graded, model


def voltages(file):
    found = [r.resolution for r in file.references if r.property.endswith(".BaseVoltage")]
    return {answer.reference[2:10]: answer.concept.label if answer.concept else answer.status for answer in found}


def test_the_microgrid_passes_only_with_its_boundary(data, with_site):
    alone = refsync.check(data / "cgmes/microgrid/BE_EQ.xml", with_site)
    assert {k: v for k, v in voltages(alone.files[0]).items() if v != "local"} == {
        "7891a026": "AC-220",
        "63893f24": "AC-225",
        "65dd04e7": "AC-400",
        "35cf638d": "not_found",
    }
    together = refsync.check(data / "cgmes/microgrid", with_site)
    assert (alone.ok, together.ok, voltages(together.files[0])["35cf638d"]) == (True, True, "local")
    assert not refsync.check(data / "cgmes/microgrid/BE_EQ.xml", with_site, complete=True).ok


@pytest.mark.parametrize("name", ["FlowCNECs", "PSTRangeActions", "TopologicalActions"])
def test_every_reference_of_the_openrao_models_resolves(data, with_site, name):
    report = refsync.check(data / f"openrao/{name}.zip", with_site)
    answers = [
        r.resolution for file in report.files for r in file.references if "referencedata" in r.resolution.reference
    ]
    assert ({answer.status for answer in answers}, report.ok) == ({"resolved"}, True)


def test_every_relicapgrid_model_is_read_with_its_header(data, config, opened):
    refsync.sync([data / "relicapgrid/reference"], config)
    report = refsync.check([data / "relicapgrid/models", data / "cgmes/difference"], opened())
    assert [bool(file.header) for file in report.files] == [True] * 13
    publisher = next(f.header.publisher for f in report.files if "fork" in f.path)
    assert (publisher.status, publisher.suggestions[0].iri.endswith("test/party/TSO-Belgovia")) == ("not_found", True)
    assert sum(report.files[-1].totals.values()) > 400
    [fault] = refsync.check(data / "relicapgrid/not-well-formed", opened()).findings
    assert (fault.line, "prefix adms" in fault.message) == (33, True)


def test_the_published_shapes_run_on_published_models(data, with_site):
    models = [data / "relicapgrid/models" / name for name in ("Belgovia_AE.xml", "20241223T0642Z_ENTSO-E_EQ_BD_1.xml")]
    report = refsync.check(models, with_site, shapes=data / "shapes/Header-AP-Con-SHACL.ttl")
    assert [[f.rule for f in file.findings if "sha" in f.rule] for file in report.files] == [
        ["shapes-without-target"],
        ["shacl"],
    ]


@pytest.mark.parametrize("name", ["microgrid-2.4-BE", "microgrid-3.0-merged", "minigrid-2.4"])
def test_a_whole_set_is_warned_only_of_its_wrong_eic_codes_and_mrids(data, with_site, name):
    report = refsync.check(data / f"cgmes/sets/{name}.zip", with_site, complete=True, strict=True)
    warnings = [finding.rule for finding in report.findings if finding.severity != "info"]
    # The boundary of version 3.0 has one mRID with a wrong last digit.
    assert set(warnings) == ({"malformed-eic", "mrid-mismatch"} if "3.0" in name else {"malformed-eic"})
    assert len(warnings) <= 2


def test_a_set_without_its_boundary_passes_unless_called_complete(data, with_site):
    path = data / "cgmes/sets/microgrid-2.4-NL-without-boundary.zip"
    assert (refsync.check(path, with_site).ok, refsync.check(path, with_site, complete=True).ok) == (True, False)


def test_dashes_added_to_the_microgrids_links_are_errors(data, with_site):
    dashed = rb'resource="#_\1-\2-\3-\4-\5"'
    with zipfile.ZipFile(data / "cgmes/sets/microgrid-2.4-BE.zip") as archive:
        pattern = rb'resource="#_(\w{8})(\w{4})(\w{4})(\w{4})(\w{12})"'
        files = [re.sub(pattern, dashed, archive.read(name)) for name in archive.namelist()]
    errors = [finding for finding in refsync.check(files, with_site).findings if finding.severity == "error"]
    assert {finding.rule for finding in errors} == {"respelled-link"}
    assert "write #_7891a026ba2c42098556665efd13ba94" in [finding.suggestion for finding in errors]


def test_no_published_code_list_is_a_near_miss_of_another(data, with_site):
    names = etree.parse(data / "registers/urn-entsoe-eu-wgedi-codelists.xsd").xpath("/*/*/@name")
    mirrored = {scheme.name for scheme in with_site.schemes()}
    links = [link("dcterms:conformsTo", f"{SITE}/{n}/A01") for n in names if n[:8] == "Standard" and n not in mirrored]
    assert graded(refsync.check(model(head=links).encode(), with_site)) == ["warning unverified-reference"] * 40


CASES = {
    "respelled": ["error respelled-link", "info malformed-uuid"],
    "advice_loop.xml": [],
    "igm_alone.xml": ["warning missing-dependencies", "warning unverified-reference"],
    "complete_but_broken.xml": ["warning dangling-references"],
    "id_then_about.xml": [],
    "stale_ssh": ["warning uncreated-object"],
    "clash": ["error conflicting-object"],
    "uuid_of_dataset.xml": ["warning dataset-as-object"],
    "local_in_role.xml": ["error wrong-role"] * 3,
    "zone_role.xml": ["error wrong-role"],
    "eic_text.xml": ["warning malformed-eic"] * 2,
    "property.xml": ["warning loose-match", "warning old-property-reference"],
    "unmirrored_table.xml": ["warning unverified-reference"] * 2,
    "pkg_ok": [],
    "incomplete.cimx": ["error manifest-dataset", "error manifest-file", "error reference-not-found"],
    "old_namespace.xml": ["error missing-header"],
    "dates.xml": ["info time-without-zone", "warning header-contradiction", "warning header-value"],
    "publisher_url.xml": ["warning unverified-reference"],
    "short_identifier.xml": ["error header-identifier-mismatch"],
    "old_header.xml": ["warning missing-dependencies"],
}


@pytest.mark.parametrize("name", CASES)
def test_each_small_case_has_its_expected_findings(shared, with_site, name):
    found = graded(refsync.check(shared / "cases/models" / name, with_site))
    # Most of these small files have no profile.
    assert [finding for finding in found if finding != "warning missing-profile"] == CASES[name]


@pytest.mark.parametrize("strict", [False, True])
def test_header_and_check_agree_on_every_published_header(shared, with_site, strict):
    folders = ["cases/models", "data/cgmes/sets", "data/openrao", "data/relicapgrid/models", "data/telemark"]
    paths = [path for folder in folders for path in (shared / folder).iterdir() if path.suffix in ("", ".xml", ".zip")]
    for path in [*paths, shared / "data/relicapgrid/reference/Grid"]:
        checked = {file.path: file for file in refsync.check(path, with_site, strict=strict).files}
        for file in refsync.read_headers(path, with_site, strict=strict):
            assert file.header == checked[file.path].header
            assert {f for f in file.findings if f.severity == "error"} <= set(checked[file.path].findings)
