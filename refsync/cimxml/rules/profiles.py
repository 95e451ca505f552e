"""The rules of the security analysis result and power system project profiles."""

import re

from refsync.cimxml.reading.profile_objects import PROJECT_CLASSES, ProfileObject
from refsync.cimxml.reading.raw_header import RawHeader
from refsync.cimxml.reading.scan import Scan
from refsync.core.domain.findings import Findings
from refsync.core.domain.text import truth_of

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
    """Say whether a file holds security analysis results 1.0, which have a header of their own.

    A file that names no version is 1.0 if it has that version's classes.
    """
    named = [iri for iri in header.texts("dcterms:conformsTo", "md:Model.profile") if "SecurityAnalysisResult" in iri]
    if not named:
        return "LimitViolation" in classes
    return any(re.search(r"/1\.0(\.0)?[/#]?$", iri) for iri in named)


def is_of_2021(header: RawHeader, classes: set[str]) -> bool:
    """Say whether a file has the header of 2021, which came with the security analysis results."""
    return is_sar_1(header, classes) or bool(header.named("time:inXSDDateTimeStamp"))


def check_sar_header(header: RawHeader, findings: Findings) -> None:
    """Report what the header of security analysis results 1.0 lacks, or has too often."""
    for name in _SAR_REQUIRED:
        if not any(header.texts(name)):
            message = f"the header lacks {name}, which security analysis results 1.0 require"
            findings.add("sar-header", header.line, message, f"add {name}")
    for name in _SAR_SINGLE:
        values = header.named(name)
        if len(values) > 1:
            message = f"{name} is given {len(values)} times; security analysis results 1.0 allow one"
            findings.add("sar-header", values[1].line, message, "keep one")


def check_profile_objects(scan: Scan) -> None:
    """Judge each project, and each result of a security analysis."""
    for found in scan.profile_objects:
        subject = f"{found.kind} {found.identifier}".strip()
        if found.kind in PROJECT_CLASSES:
            _check_project(found, subject, scan.findings)
            continue
        _check_contingency(found, subject, scan.findings)
        if found.regions > 1:
            message = f"{subject} has several reporting regions"
            scan.findings.add("sar-region", found.line, message, "keep one ReportedByRegion")


def _check_project(project: ProfileObject, subject: str, findings: Findings) -> None:
    if not project.versions_of:
        findings.add("project-property", project.line, f"{subject} lacks dcat:isVersionOf", "add dcat:isVersionOf")
    counts = {
        "publisher": project.publishers,
        "accessRights": project.access_rights,
        "isVersionOf": project.versions_of,
    }
    for name, count in counts.items():
        if count > 1:
            findings.add("project-property", project.line, f"{subject} has {count} values for {name}", "keep one")


def _check_contingency(result: ProfileObject, subject: str, findings: Findings) -> None:
    """Demand one contingency of a result, unless it is a limit violation of the base case."""
    in_base_case = list(map(truth_of, result.in_base_case)) if result.kind == "LimitViolation" else [False]
    count = result.contingencies
    if in_base_case == [True]:
        if count:
            message = f"{subject} is in the base case but names a Contingency"
            findings.add("sar-contingency", result.line, message, "remove the Contingency, or set inBaseCase to false")
    elif in_base_case == [False]:
        if count != 1:
            message = f"{subject} is not in the base case (inBaseCase) but has {count} values for Contingency"
            findings.add("sar-contingency", result.line, message, "name exactly one Contingency")
    else:
        message = f"{subject} needs one inBaseCase"
        findings.add("sar-contingency", result.line, message, "set inBaseCase to true or false")
