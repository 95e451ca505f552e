"""What an exchange demands: fields, values, the receiver's own files, and who may sign."""

import base64
from dataclasses import replace

import pytest

import refsync
from refsync.formats.cimx.keys import key_id, load_public
from tests.support.data import ELIA, EU, PUBLIC, SECRET, SITE, link, text, write
from tests.support.deliveries import (
    RTE,
    boundary,
    case,
    errors,
    fields,
    full_model,
    members_of,
    publisher,
    signed,
    with_exchange,
    zipped,
)
from tests.support.manifests import manifest
from tests.support.models import depends_on, graded, profile, thing, uuid

DEMAND = "exchange-demand"
SIGNATURE = "manifest-signature"


@pytest.fixture
def judge(sample, config, opened, tmp_path):
    """Check a delivery under the exchange, with the receiver's boundary."""
    own = write(tmp_path / "own/boundary.xml", boundary())

    def run(delivery, settings=None, **changes):
        resolver = opened(with_exchange(settings or config, with_files=(own,), **changes))
        return refsync.check(delivery, resolver, exchange="day-ahead")

    return run


def one(**changed):
    return full_model(5, profile("CoreEquipment"), *(fields() | changed).values()).encode()


def rights(value):
    return one(accessRights=link("dcterms:accessRights", value))


def test_a_sound_delivery_has_no_finding_and_its_report_names_the_exchange(judge):
    report = judge(case())
    assert (graded(report), report.exchange) == ([], "day-ahead")
    assert [file.path for file in report.files] == ["eq.xml", "ssh.xml", "tp.xml"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (one(publisher=""), ["no publisher", "a party"]),
        (one(time=""), ["no startDate"]),
        (one(publisher=link("dcterms:publisher", "https://tso.example/about-us")), ["publisher", "does not resolve"]),
        (rights(f"{SITE}/Confidentiality/{PUBLIC}"), ["accessRights is Public", "only OPDE Confidential, OPDE Secret"]),
        (rights(f"http://energy.referencedata.org/Confidentiality/{SECRET}"), ["does not resolve", "OPDE Secret"]),
    ],
)
def test_an_unmet_demand_names_the_field_and_what_is_allowed(judge, content, words):
    [finding] = [finding for finding in judge(content).findings if finding.severity == "error"]
    assert finding.rule == DEMAND
    assert all(word in finding.message for word in words)


@pytest.mark.parametrize(
    "value", [f"https://energy.referencedata.eu/Confidentiality/{SECRET}", f"{SITE}/Confidentiality/OPDESecret", SECRET]
)
def test_values_are_compared_as_concepts(judge, value):
    assert judge(rights(value)).ok
    assert judge(rights(value), strict=True).ok == (value == SECRET)


def test_no_mapping_is_followed(judge, sample):
    assert sample.resolve(f"{EU}/PUBLIC", role="accessRights").concept.label == "Public"
    assert errors(judge(rights(f"{EU}/PUBLIC"), allow={"accessRights": ("Public",)})) == [DEMAND]
    with pytest.raises(refsync.ConfigError, match="only mapped"):
        judge(one(), allow={"accessRights": (f"{EU}/PUBLIC",)})


def test_a_second_value_must_be_allowed_too(judge):
    content = one(more=link("dcterms:accessRights", f"{SITE}/Confidentiality/{PUBLIC}"))
    assert DEMAND in errors(judge(content, severity={"header-cardinality": "off"}))


def test_a_model_cannot_define_its_own_publisher(judge):
    head = (fields() | {"publisher": link("dcterms:publisher", "#_me")}).values()
    content = full_model(5, profile("CoreEquipment"), *head, body=[thing("nc:SystemOperator", "me")])
    assert errors(judge(content.encode())) == [DEMAND]


def test_fields_that_name_no_concept(judge):
    core = "http://iec.ch/TC57/ns/CIM/CoreEquipment-EU/3.0"
    demands = {
        "require": ("conformsTo", "version"),
        "allow": {"conformsTo": (core,), "version": ("2.0.0",), "rights": ()},
    }
    version = text("md:Model.version", "002")
    assert judge(one(version=version), **demands).ok
    assert errors(judge(one(version=version).replace(b"CoreEquipment", b"Topology"), **demands)) == [DEMAND]
    assert errors(judge(one(version=text("md:Model.version", "3")), **demands)) == [DEMAND]
    assert errors(judge(one(version=version, more=text("dcterms:rights", "Mine")), **demands)) == [DEMAND]


def test_what_only_the_manifest_says_is_held_against_the_demands(judge):
    listing = manifest("file:eq.xml", dataset=[link("dcterms:accessRights", f"urn:uuid:{PUBLIC}")], listed=5, number=5)
    report = judge(zipped({"manifest.xml": listing, "eq.xml": one(accessRights="")}), require=())
    assert [finding.message.partition(";")[0] for finding in report.findings] == [
        "accessRights in the manifest is Public"
    ]


def test_boundary_files_are_left_alone_but_are_no_delivery(judge):
    assert graded(judge(case() | {"bd.xml": boundary()})) == []
    assert errors(judge({"bd.xml": boundary()})) == [DEMAND]


def test_no_name_makes_a_state_a_boundary_file(judge):
    posing = full_model(6, profile("SteadyStateHypothesis"), text("md:Model.modelingAuthoritySet", "urn:boundary"))
    assert errors(judge({"eq.xml": one(), "ssh.xml": posing})) == [DEMAND] * 4


@pytest.mark.parametrize("name", [".eq.xml", "eq.xml.bak", "__MACOSX/eq.xml"])
def test_a_model_that_is_not_read_does_not_slip_through(judge, name):
    assert errors(judge(zipped({"eq.xml": one(), name: full_model(6)}))) == [DEMAND]


@pytest.mark.parametrize("name", [".more.zip", "more.zip.bak", "more.cimx.tmp", "more.zip.part"])
def test_nor_does_a_zip_that_is_not_read(judge, keys, name):
    more = zipped({"eq.xml": full_model(6)})
    for content in (more, more[:50]):
        delivery = zipped({"p.cimx": keys.sign({"eq.xml": one()}, ELIA), name: content})
        assert errors(judge(delivery, senders=keys.senders)) == [DEMAND, SIGNATURE]
    assert judge(zipped({"eq.xml": one(), "letter.docx": zipped({"word/document.xml": "<w/>"})})).ok


def test_an_exchange_implies_a_whole_set(judge):
    assert "missing-dependencies" in errors(judge({"ssh.xml": case()["ssh.xml"]}))


def test_the_exchanges_severity_goes_before_the_general_one_but_lowers_no_demand(judge, config):
    content = one(more=text("dcat:temporalResolution", "long"))
    lenient = replace(config, severity={"header-form": "info", DEMAND: "off"})
    assert graded(judge(content)) == ["error header-form"]
    assert graded(judge(content, lenient)) == ["info header-form"]
    assert graded(judge(content, lenient, severity={"header-form": "warning"})) == ["warning header-form"]
    assert errors(judge(one(time=""), lenient)) == [DEMAND]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('require = ["publishr"]', "did you mean publisher"),
        ('allow.colour = ["red"]', "colour is no field"),
        ('allow.accessRights = ["OPDE Secrt"]', "does not resolve"),
        (f'allow.publisher = ["{SITE}/Confidentiality/{PUBLIC}"]', "does not resolve"),
        ('allow.startDate = ["soon"]', "not a valid startDate"),
        ('allow.processType = "A01"', "must be a list"),
        (f'senders."{ELIA}" = ["none.pub"]', "cannot read the public key"),
        (f'senders."{ELIA}" = []', "has no key"),
        ('senders."10X1001A1001A39W" = ["none.pub"]', "does not resolve"),
        ("senders = {}", "names no sender"),
        ('with = ["none.zip"]', "there is no file"),
        ('severity.lose-match = "info"', "did you mean loose-match"),
        ('requires = ["publisher"]', "did you mean require"),
    ],
)
@pytest.mark.parametrize("each", [[], ["--each"]])
def test_a_faulty_exchange_stops_the_command(sample, cli, tmp_path, lines, message, each):
    settings = write(tmp_path / "x.toml", f"source = []\n[exchanges.x]\n{lines}\n")
    result = cli("check", write(tmp_path / "m.xml", one()), "--exchange", "x", "--config", settings, *each)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert "exchanges.x" in result.stderr


@pytest.mark.parametrize("name", ["other", ""])
def test_an_unknown_exchange_is_refused(sample, config, opened, name):
    with pytest.raises(refsync.UsageError, match="known: day-ahead"):
        refsync.check(one(), opened(with_exchange(config)), exchange=name)


def test_the_findings_of_own_files_fail_nobody_and_are_told_once(sample):
    faulty = boundary(1, link("dcterms:publisher", f"{SITE}/EIC/nobody"), *depends_on(99)).encode()
    report = refsync.check(case(), sample, with_files=faulty, complete=True)
    assert graded(report) == []
    [warning] = report.warnings
    assert "your own files have 1 error" in warning


@pytest.mark.parametrize(
    ("brought", "rules"),
    [
        (boundary(kilovolts="78"), ["duplicate-dataset", "inconsistent-duplicate", "other-boundary"]),
        (boundary(2, link("md:Model.Supersedes", f"urn:uuid:{uuid(1)}")), ["other-boundary", "superseded-model"]),
        (boundary(2).replace("_bv", "_other"), ["other-boundary"]),
    ],
)
def test_a_clash_with_an_own_file_is_the_deliverys_fault(judge, brought, rules):
    report = judge(case() | {"bd.xml": brought})
    assert (errors(report), {finding.file for finding in report.findings}) == (rules, {"bd.xml"})


def test_a_copy_of_either_own_boundary_is_no_fault(sample):
    newer = boundary(2, link("md:Model.Supersedes", f"urn:uuid:{uuid(1)}"), kilovolts="78")
    report = refsync.check(case() | {"bd.xml": boundary()}, sample, with_files={"1.xml": boundary(), "2.xml": newer})
    assert graded(report) == []


def test_what_an_own_file_lacks_too_is_still_missing(sample):
    own = boundary(1, *depends_on(99)).encode()
    delivery = full_model(5, profile("CoreEquipment"), *depends_on(1, 99)).encode()
    assert errors(refsync.check(delivery, sample, with_files=own, complete=True)) == ["missing-dependencies"]


@pytest.mark.parametrize("content", [boundary()[:-30], "No model."])
def test_an_own_file_that_cannot_be_read_rejects_no_delivery(sample, tmp_path, content):
    with pytest.raises(refsync.UsageError, match=r"your own file .*bd\.xml cannot be read"):
        refsync.check_each([case()], sample, with_files=write(tmp_path / "bd.xml", content))


class Keys:
    """A pair of keys for each of two senders, and for a stranger."""

    def __init__(self, folder):
        pairs = {name: refsync.generate_keys(folder / name, None) for name in (ELIA, RTE, "stranger")}
        self.secret = {name: pair[0] for name, pair in pairs.items()}
        self.public = {name: pair[1] for name, pair in pairs.items()}
        self.ids = {name: key_id(load_public(path)) for name, path in self.public.items()}
        self.senders = {ELIA: (self.public[ELIA],), f"{SITE}/EIC/{RTE}": (self.public[RTE],)}

    def sign(self, members, name):
        return signed(members, self.secret[name])


@pytest.fixture
def keys(tmp_path):
    return Keys(tmp_path)


def test_the_report_says_who_has_signed(judge, keys):
    report = judge(keys.sign(case() | {"bd.xml": boundary()}, ELIA), senders=keys.senders)
    assert graded(report) == []
    assert {report.signed_by, *(file.signed_by for file in report.files)} == {keys.ids[ELIA]}


def test_a_model_must_be_signed_by_its_own_publisher(judge, keys):
    def message(delivery, **changes):
        report = judge(delivery, **{"senders": keys.senders, "severity": {SIGNATURE: "off"}, "require": (), **changes})
        assert set(errors(report)) == {SIGNATURE}
        return report.findings[0].message

    assert "no trusted signature" in message(one())
    assert f"key {keys.ids[RTE]} of Réseau" in message(keys.sign({"eq.xml": one()}, RTE))
    assert "unknown key" in message(keys.sign({"eq.xml": one()}, "stranger"))
    assert "has no publisher" in message(keys.sign({"eq.xml": one(publisher="")}, ELIA))
    only_elia = {ELIA: keys.senders[ELIA]}
    assert "none of the senders" in message(keys.sign(case(code=RTE), ELIA), senders=only_elia)
    posing = full_model(2, profile("CoreEquipment"), text("dcat:keyword", "CD"), publisher(RTE))
    assert "its publisher is Réseau" in message(keys.sign({"eq.xml": one(), "bd.xml": posing}, ELIA))


def test_a_key_that_is_trusted_for_snapshots_signs_for_no_sender(judge, config, keys):
    trusting = replace(config, snapshot=refsync.Snapshots(trusted_keys=(keys.public["stranger"],)))
    [finding] = judge(keys.sign({"eq.xml": one()}, "stranger"), trusting, senders=keys.senders).findings
    assert finding.message.endswith("which is no sender's")


def test_a_key_with_anothers_id_does_not_sign_for_that_sender(judge, keys):
    def decoded(path):
        return bytearray(base64.b64decode(path.read_text().split()[-1]))

    twin = decoded(keys.public[RTE])
    twin[2:10] = decoded(keys.public[ELIA])[2:10]
    write(keys.public[RTE], base64.b64encode(twin))
    members = members_of(keys.sign({"eq.xml": one()}, RTE))
    lines = members["manifest.xml.minisig"].splitlines()
    signature = bytearray(base64.b64decode(lines[1]))
    signature[2:10] = twin[2:10]
    members["manifest.xml.minisig"] = b"\n".join([lines[0], base64.b64encode(signature), *lines[2:]])
    [finding] = judge(zipped(members), senders=keys.senders).findings
    assert "of Réseau" in finding.message
    assert judge(keys.sign({"eq.xml": one()}, ELIA), senders=keys.senders).ok


def test_each_model_of_a_nested_package_is_held_against_its_publisher(judge, keys):
    def forwarded(inner_signer):
        inner = keys.sign(case(20, RTE), inner_signer)
        return judge(keys.sign(case() | {"inner.cimx": inner}, ELIA), senders=keys.senders)

    report = forwarded(RTE)
    assert (graded(report), report.signed_by) == ([], keys.ids[ELIA])
    signers = {file.header.publisher.concept.identifier[-16:]: file.signed_by for file in report.files if file.header}
    assert signers == {name: keys.ids[name] for name in (ELIA, RTE)}
    assert errors(forwarded(ELIA)) == [SIGNATURE] * 3


def test_the_own_boundary_needs_no_signature(sample, cli, keys, tmp_path):
    package = write(tmp_path / "in/p.cimx", keys.sign(case(), ELIA))
    own = write(tmp_path / "in/bd.xml", boundary())
    assert cli("check", package, own, "--key", keys.public[ELIA]).exit_code == 1
    for given in ([package], [package, own], [package.parent]):
        result = cli("check", *given, "--with", own, "--key", keys.public[ELIA], "--complete")
        assert (result.exit_code, f"signed by {keys.ids[ELIA]}" in result.stdout) == (0, True)


def test_header_tells_who_has_signed(sample, cli, keys, tmp_path):
    def header(content, signer=ELIA):
        return cli("header", write(tmp_path / "p.cimx", content), "--key", keys.public[signer], "--json")

    package = keys.sign(case(), ELIA)
    assert [file["signed_by"] for file in header(package).json] == [keys.ids[ELIA]] * 3
    assert header(keys.sign({"eq.xml": one()}, ELIA)).json["signed_by"] == keys.ids[ELIA]
    changed = header(zipped(members_of(package) | {"ssh.xml": case(code=RTE)["ssh.xml"]}))
    assert (changed.exit_code, [file["signed_by"] is None for file in changed.json]) == (1, [False, True, False])
    other_key = header(package, RTE)
    assert (other_key.exit_code, "unknown key" in other_key.stderr) == (1, True)
    assert header(zipped(case())).exit_code == 1
    assert [file["signed_by"] for file in cli("header", tmp_path / "p.cimx", "--json").json] == [None] * 3


def test_pack_tries_the_same_demands(sample, config, opened, keys, tmp_path):
    own = write(tmp_path / "bd.xml", boundary())
    resolver = opened(with_exchange(config, with_files=(own,), senders=keys.senders))

    def pack(files, signer):
        target = tmp_path / "out.cimx"
        report = refsync.pack(files, target, resolver, exchange="day-ahead", sign=keys.secret.get(signer))
        assert report.ok == target.exists()
        return report

    assert errors(pack(case(ssh={"accessRights": ""}), ELIA).check) == [DEMAND]
    assert set(errors(pack(case(), RTE).check)) == set(errors(pack(case(), None).check)) == {SIGNATURE}
    assert pack(case(), ELIA).files == ("eq.xml", "ssh.xml", "tp.xml")
    assert refsync.check(tmp_path / "out.cimx", resolver, exchange="day-ahead").ok
