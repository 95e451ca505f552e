"""The rules of the security analysis result and power system project profiles."""

import re

from refsync.cimxml.findings import Findings
from refsync.cimxml.reading.raw_header import RawHeader, Value, identifier_of, value_of
from refsync.core.domain.namespaces import local_name
from refsync.formats.rdf.xmlstream import Element, line_of, tag_iri

_PROJECT_CLASSES = ("PowerSystemProject", "DifferenceModel")
PROFILE_CLASSES = [f"{{*}}{name}" for name in ("LimitViolation", "ContingencyPowerFlowResult", *_PROJECT_CLASSES)]

_SAR_REQUIRED = (
    "md:Model.version",
    "dcterms:accrualPeriodicity",
    "dcat:keyword",
    "dcterms:conformsTo",
    "dcterms:identifier",
    "prov:wasInfluencedBy",
    "prov:wasGeneratedBy",
    "prov:wasAttributedTo",
    "time:inXSDDateTimeStamp",
    "time:hasXSDDuration",
    "eumd:processType",
    "dcterms:creator",
)
# The general header lets these repeat; this profile does not.
_SAR_SINGLE = ("dcat:keyword", "prov:wasAttributedTo", "prov:wasRevisionOf", "eumd:usedSettings")


def is_sar_1(header: RawHeader, classes: set[str]) -> bool:
    """Version 1.0 has a header of its own. A file that names no version is 1.0 if it has its classes."""
    named = [iri for iri in header.texts("dcterms:conformsTo", "md:Model.profile") if "SecurityAnalysisResult" in iri]
    return any(re.search(r"/1\.0(\.0)?[/#]?$", iri) for iri in named) if named else "LimitViolation" in classes


def check_sar_header(header: RawHeader, findings: Findings) -> None:
    for name in _SAR_REQUIRED:
        if not any(header.texts(name)):
            message = f"the header lacks {name}, which security analysis results 1.0 require"
            findings.add("sar-header", header.line, message, f"add {name}")
    for name in _SAR_SINGLE:
        if len(values := header.named(name)) > 1:
            message = f"{name} is given {len(values)} times; security analysis results 1.0 allow one"
            findings.add("sar-header", values[1].line, message, "keep one")


def check_object(element: Element, findings: Findings) -> list[tuple[str, Value]]:
    """Check an object of one of `PROFILE_CLASSES`. Returns the references that it writes as text, by tag."""
    kind = local_name(tag_iri(element.tag))
    subject = f"{kind} {identifier_of(element) or ''}".strip()
    given: dict[str, dict[str, Value]] = {}
    as_text = []
    for child in element:
        value = value_of(child)
        name = local_name(value.property).rpartition(".")[2]
        if value.text.strip():
            given.setdefault(name, {})[value.text.strip()] = value
            if not value.is_link and name in ("publisher", "accessRights", "isVersionOf", "ReportedByRegion"):
                as_text.append((child.tag, value))
    counts = {name: len(values) for name, values in given.items()}
    line = line_of(element)
    if kind in _PROJECT_CLASSES:
        if not counts.get("isVersionOf"):
            findings.add("project-property", line, f"{subject} lacks dcat:isVersionOf", "add dcat:isVersionOf")
        for name in ("publisher", "accessRights", "isVersionOf"):
            if counts.get(name, 0) > 1:
                findings.add("project-property", line, f"{subject} has {counts[name]} values for {name}", "keep one")
    else:
        flags = list(given.get("inBaseCase", ())) if kind == "LimitViolation" else ["false"]
        _check_contingency(subject, flags, counts.get("Contingency", 0), line, findings)
        if counts.get("ReportedByRegion", 0) > 1:
            findings.add("sar-region", line, f"{subject} has several reporting regions", "keep one ReportedByRegion")
    return as_text


def _check_contingency(subject: str, flags: list[str], contingencies: int, line: int, findings: Findings) -> None:
    if flags in (["true"], ["1"]):
        if contingencies:
            message = f"{subject} is in the base case but names a Contingency"
            findings.add("sar-contingency", line, message, "remove the Contingency, or set inBaseCase to false")
    elif flags in (["false"], ["0"]):
        if contingencies != 1:
            message = f"{subject} is not in the base case (inBaseCase) but has {contingencies} values for Contingency"
            findings.add("sar-contingency", line, message, "name exactly one Contingency")
    else:
        findings.add("sar-contingency", line, f"{subject} needs one inBaseCase", "set inBaseCase to true or false")
