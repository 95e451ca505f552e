"""What `fix` changes, and what it leaves."""

import gzip
import io
import zipfile

import pytest

import refsync
from tests.support.data import AC_220, ELIA, EU, PUBLIC, SITE, link, node, text, write, write_zip
from tests.support.models import (
    MODEL,
    PUBLISHER,
    RESULT_HEADER_2021,
    RIGHTS,
    depends_on,
    line_at,
    model,
    profile,
    statements,
    thing,
    uuid,
)

HTTPS = SITE.replace("http", "https")
PARTY, PROCESS = f"{SITE}/EIC/{ELIA}", f"{SITE}/StandardProcessTypeList/A01"
VALUES = {"publisher": ELIA, "processType": "A01", "accessRights": "Public"}
BARE = uuid(7).replace("-", "")


def terminal(target):
    return thing("cim:Terminal", "t", link("cim:Terminal.ConnectivityNode", target))


@pytest.mark.parametrize(
    ("written", "right", "rule"),
    [
        pytest.param(link("dcterms:publisher", f"{HTTPS}/EIC/{ELIA}/"), PUBLISHER, "loose-match", id="respelled IRI"),
        pytest.param(link("dcterms:publisher", f" {PARTY}\t"), PUBLISHER, "padded-iri", id="padded link"),
        pytest.param(
            link("dcterms:publisher", f"urn:uuid:{PARTY}"), PUBLISHER, "uuid-before-iri", id="urn:uuid before an IRI"
        ),
        pytest.param(
            text("dcterms:publisher xml:lang='en'", f" {PARTY} "), PUBLISHER, "iri-as-text", id="IRI as padded text"
        ),
        pytest.param(
            f"<dcterms:publisher><![CDATA[{PARTY}]]></dcterms:publisher>", PUBLISHER, "iri-as-text", id="IRI in CDATA"
        ),
        pytest.param(
            text("eumd:processType", "Day ahead"),
            link("eumd:processType", PROCESS),
            "loose-match",
            id="label for a process type",
        ),
        pytest.param(
            text("md:Model.profile", " urn:p "), text("md:Model.profile", "urn:p"), "padded-iri", id="padded profile"
        ),
        pytest.param(
            text("dcterms:creator", f"{HTTPS}/EIC/{ELIA}"),
            text("dcterms:creator", PARTY),
            "loose-match",
            id="creator stays text",
        ),
    ],
)
def test_a_value_with_one_right_form_is_mended(mend, written, right, rule):
    report, result = mend(model(head=[written]))
    assert result.decode() == model(head=[right])
    assert [(change.line, change.rule) for change in report.changes] == [(4, rule)]
    assert "new identifier" in report.warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        model(head=[link("dcterms:accessRights", f"{SITE}/Confidentiality/Pubilc")]),
        model(head=[link("dcterms:accessRights", f"{SITE}/Confidentiality/Public")]),
        model(head=[link("dcterms:accessRights", f"{EU}/PUBLIC")]),
        model(head=[link("dcterms:publisher", f"urn:eic:{ELIA}"), text("dcterms:description", f" {HTTPS}/EIC/{ELIA}")]),
        model(head=[RESULT_HEADER_2021[name] for name in ("stamp", "creator")] + [text("dcterms:conformsTo", "urn:p")]),
        model(line_at(f"#_{AC_220}"), thing("cim:Line", BARE.upper())),
        model(thing("cim:Node", BARE), thing("cim:Node", BARE.upper()), terminal(f"#_{uuid(7)}")),
        model(node("cim:Node", "#_padded "), terminal("#_padded ")),
        model(node("cim:Node", f"urn:uuid:{SITE}/x"), terminal(f"urn:uuid:{SITE}/x")),
        model(f"<!-- {link('dcterms:publisher', PARTY + ' ')} -->", head=[PUBLISHER]),
        model(head=[link("dcterms:publisher", PARTY + " ")])[:-5],
    ],
    ids=range(11),
)
def test_a_value_in_doubt_is_left_as_it_is(mend, content):
    report, result = mend(content)
    assert (report.changes, result.decode()) == ((), content)


def test_a_label_on_request(mend):
    content = model(head=[link("dcterms:accessRights", f"{SITE}/Confidentiality/Public")])
    assert "--by-label" in mend(content)[0].warnings[0]
    assert mend(content, by_label=True)[1].decode() == model(head=[RIGHTS])


def test_links_take_their_targets_spelling_also_in_differences(mend):
    def files(spelled):
        added = node("cim:Node", f"#_{spelled}", text("cim:Node.x", "1"))
        changes = [statements("dm:forwardDifferences", terminal(f"#_{spelled}")), PUBLISHER]
        return (
            model(thing("cim:Node", BARE), about=uuid(1)),
            model(added, terminal(f"#_{spelled}"), head=depends_on(1), about=uuid(2)),
            model(head=changes, kind="dm:DifferenceModel", about=uuid(3)),
        )

    report, *results = mend(*files(uuid(7)), values={"publisher": ELIA})
    assert results == list(mend(*files(BARE), values={"publisher": ELIA})[1:])
    assert (report.ok, [change.rule for change in report.changes].count("respelled-link")) == (True, 3)


@pytest.mark.parametrize(
    "content",
    [
        model(),
        model(
            head=[
                link("dcterms:publisher", "urn:old"),
                text("dcterms:publisher", "Other"),
                text("eumd:processType", ""),
            ]
        ),
        model(head=["<dcterms:publisher><prov:Agent><rdfs:label>X</rdfs:label></prov:Agent></dcterms:publisher>"]),
        model().replace('">\n  </md:FullModel>', '" dcterms:publisher="Us"/>'),
        model().replace("xmlns:dcterms", "xmlns:dct").replace("xmlns:eumd", "xmlns:x").replace("European#", "Other#"),
        model(kind="dcat:Dataset", dcterms="http://purl.org/dc/terms/#"),
    ],
    ids=range(6),
)
def test_set_writes_the_published_iris_into_any_header(mend, sample, content):
    report, result = mend(content, values=VALUES)
    header = refsync.read_header(result, sample)
    written = [answer.reference for answer in (header.publisher, header.process_type, header.access_rights)]
    assert (written, report.check.findings) == ([PARTY, PROCESS, f"{SITE}/Confidentiality/{PUBLIC}"], ())
    assert ("urn:old" in content) == ("urn:old" in [change.before for change in report.changes])
    assert mend(result, values=VALUES)[0].changes == ()


def test_set_leaves_a_boundary_alone(mend):
    boundary = model(head=[profile("EquipmentBoundary")])
    report, result = mend(boundary, values=VALUES)
    assert (result.decode(), "boundary" in report.warnings[0]) == (boundary, True)


@pytest.mark.parametrize("setting", ["publisher=10X1001A1001A095", "accessRights=A01", "colour=red", "publisher"])
def test_an_unknown_value_stops_it(sample, cli, tmp_path, setting):
    result = cli("fix", write(tmp_path / "m.xml", model()), "-o", tmp_path / "out", "--set", setting)
    assert (result.exit_code, (tmp_path / "out").exists()) == (2, False)


def test_the_input_is_never_touched(sample, cli, tmp_path):
    loose = model(
        head=[link("dcterms:publisher", PARTY + " "), link("dcterms:accessRights", f"{SITE}/Confidentiality/x")]
    )
    path, twin = write(tmp_path / "in/m.xml", loose), write(tmp_path / "twin/m.xml", loose)
    for words in (
        [path, "-o", path.parent],
        [path.parent, "-o", path.parent / "out"],
        [path, twin, "-o", tmp_path],
        [path],
    ):
        assert cli("fix", *words).exit_code == 2
    result = cli("fix", path, "-o", tmp_path / "out", "--dry-run")
    assert (result.exit_code, "m.xml, line 4: dcterms:publisher" in result.stdout) == (1, True)
    assert (path.read_text(), sorted(tmp_path.rglob("*.xml"))) == (loose, [path, twin])


def test_folders_and_zips_keep_their_shape(sample, tmp_path):
    loose, right = (model(head=[link("dcterms:publisher", iri)]).encode() for iri in (PARTY + "/", PARTY))
    inner = write_zip(tmp_path / "inner.zip", {"é.xml": loose}).read_bytes()
    members = {
        "z.xml": loose,
        "dir/": "",
        "notes.pdf": "%PDF",
        "dir/inner.zip": inner,
        "a.xml.gz": gzip.compress(loose),
    }
    write(tmp_path / "in/sub/notes.txt", "Notes")
    write_zip(tmp_path / "in/all.zip", members)
    sound = write_zip(tmp_path / "in/sub/sound.zip", {"m.xml": right})
    assert len(refsync.fix(tmp_path / "in", tmp_path / "out", sample).changes) == 3
    with zipfile.ZipFile(tmp_path / "out/all.zip") as archive:
        assert archive.namelist() == list(members)
        nested = zipfile.ZipFile(io.BytesIO(archive.read("dir/inner.zip"))).read("é.xml")
        assert {archive.read("z.xml"), gzip.decompress(archive.read("a.xml.gz")), nested} == {right}
    assert (tmp_path / "out/sub/sound.zip").read_bytes() == sound.read_bytes()
    assert (tmp_path / "out/sub/notes.txt").read_text() == "Notes"


@pytest.mark.parametrize("is_unpacked", [False, True])
def test_a_package_stays_whole_but_loses_its_signature(sample, tmp_path, is_unpacked):
    key, public = refsync.generate_keys(tmp_path / "k", None)
    package = tmp_path / "p.cimx"
    refsync.pack(model(head=[RIGHTS], about=MODEL).encode(), package, sample, sign=key)
    if is_unpacked:
        zipfile.ZipFile(package).extractall(package := tmp_path / "p")
    report = refsync.fix(package, tmp_path / "out", sample, values={"accessRights": "OPDE Secret"})
    assert (report.ok, "no longer holds" in report.warnings[-1]) == (True, True)
    assert [f.rule for f in refsync.check(tmp_path / "out", sample, keys=[public]).findings] == ["manifest-signature"]
