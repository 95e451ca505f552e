"""Deliveries as a coordination centre gets them, and the exchange that they are for."""

import io
import zipfile
from dataclasses import replace

import refsync
from refsync.formats.cimx.keys import load_secret
from tests.support.data import ELIA, SECRET, SITE, link, node, rdf, text, write_zip
from tests.support.manifests import checksum
from tests.support.models import base_voltage, depends_on, line_at, profile, thing, uuid

RTE = "10XFR-RTE------Q"
TIME = "2026-03-01T10:30:00Z"
BOUNDARY_NUMBER = 1
DAY_AHEAD = refsync.Exchange(
    require=("publisher", "processType", "accessRights", "startDate"),
    allow={"processType": ("A01",), "accessRights": ("OPDE Confidential", "OPDE Secret")},
)


def publisher(code):
    return link("dcterms:publisher", f"{SITE}/EIC/{code}")


def full_model(number, *head, body=()):
    return rdf(node("md:FullModel", f"urn:uuid:{uuid(number)}", *head), *body)


def boundary(number=BOUNDARY_NUMBER, *head, kilovolts="77"):
    return full_model(number, profile("EquipmentBoundary"), *head, body=[base_voltage("bv", kilovolts)])


def fields(code=ELIA, time=TIME):
    """The header fields that the exchange wants, by name."""
    return {
        "publisher": publisher(code),
        "processType": link("eumd:processType", f"{SITE}/StandardProcessTypeList/A01"),
        "accessRights": link("dcterms:accessRights", f"{SITE}/Confidentiality/{SECRET}"),
        "time": text("md:Model.scenarioTime", time),
    }


def case(first=10, code=ELIA, time=TIME, **changed):
    """An EQ, SSH and TP with the numbers from `first`. `changed` has other header fields for a file, by its name."""
    line = f"line{first}"
    heads = {name: (fields(code, time) | changed.get(name, {})).values() for name in ("eq", "ssh", "tp")}
    state = node("cim:ACLineSegment", f"#_{line}", text("cim:Equipment.inService", "true"))
    bus = thing("cim:TopologicalNode", f"bus{first}", link("cim:TopologicalNode.BaseVoltage", "#_bv"))
    parts = {
        "eq": (profile("CoreEquipment"), BOUNDARY_NUMBER, line_at("#_bv", line)),
        "ssh": (profile("SteadyStateHypothesis"), first, state),
        "tp": (profile("Topology"), first, bus),
    }
    return {
        f"{name}.xml": full_model(first + place, kind, *depends_on(needed), *heads[name], body=[body])
        for place, (name, (kind, needed, body)) in enumerate(parts.items())
    }


def zipped(members):
    return write_zip(io.BytesIO(), members).getvalue()


def members_of(package):
    with zipfile.ZipFile(io.BytesIO(package)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def signed(members, key, catalog="", more=""):
    """A package with a manifest that lists the members whatever they hold, signed with a secret key's file."""
    files = [
        node("dcat:Distribution", f"urn:file:{number}", link("dcat:accessURL", f"file:{name}"), checksum(content))
        for number, (name, content) in enumerate(members.items())
    ]
    manifest = rdf(
        node("dcat:Catalog", "urn:package", catalog), more, *files, spdx="http://spdx.org/rdf/terms#"
    ).encode()
    signature = bytes(load_secret(key, None).sign(manifest))
    return zipped({"manifest.xml": manifest, "manifest.xml.minisig": signature, **members})


def with_exchange(config, exchange=DAY_AHEAD, **changes):
    return replace(config, exchanges={"day-ahead": replace(exchange, **changes)})


def errors(report):
    return sorted(finding.rule for finding in report.findings if finding.severity == "error")
