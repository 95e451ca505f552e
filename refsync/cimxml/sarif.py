"""Findings as SARIF 2.1.0, which code hosts show beside the lines that they are about."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from refsync.cimxml.reading.model_file import IN_ZIP
from refsync.core.domain.findings import total_of
from refsync.core.domain.model import Finding, Json
from refsync.core.domain.rules import RULES, SEVERITIES
from refsync.core.domain.text import at_line, printable
from refsync.core.version import __version__


class Explanation(NamedTuple):
    """A rule's fault in a few words, and its usual remedy."""

    fault: str
    remedy: str


_EXPORT_AGAIN = "Correct it in the program that made the model, and export the model again."
_RUN_FIX = "Run `refsync fix`, which mends this wherever the right form is certain."
_PACK_AGAIN = "Ask the sender for a new package, or make it again with `refsync pack`."
_ADD_THE_FILES = "Check the model together with the files that it depends on, such as the boundary."
_LOOK_UP = "Find the right concept with `refsync search`, and write its IRI."
_NAME_THE_SUCCESSOR = "Name the concept that replaces it. `refsync resolve` shows the successor, if there is one."

EXPLANATIONS = {
    "unreadable-file": Explanation("The file cannot be read", "Get a complete and well-formed copy of the file."),
    "missing-header": Explanation("The model has no header", _EXPORT_AGAIN),
    "header-cardinality": Explanation("The header has too many or too few of something", _EXPORT_AGAIN),
    "header-identifier-mismatch": Explanation("The header gives the model two identifiers", _EXPORT_AGAIN),
    "unread-content": Explanation("A part of the model cannot be read", "Write that part as plain CIMXML."),
    "missing-profile": Explanation("The header names no profile", "Add the profile's IRI to the header."),
    "deprecated-property": Explanation("The header uses a deprecated property", "Use the property that replaces it."),
    "header-value": Explanation("A value in the header is not valid", _EXPORT_AGAIN),
    "time-without-zone": Explanation("A time has no time zone", "Write the time in UTC, with a Z at its end."),
    "reference-not-found": Explanation("A reference is not in the reference data", _LOOK_UP),
    "ambiguous-reference": Explanation("A reference fits several concepts", _LOOK_UP),
    "wrong-role": Explanation("A reference names the wrong kind of thing", _LOOK_UP),
    "contradicts-mirror": Explanation("A copied object contradicts the reference data", _EXPORT_AGAIN),
    "loose-match": Explanation("A reference matches only loosely", "Write the IRI that the finding gives."),
    "unverified-reference": Explanation(
        "A reference cannot be verified", "Sync the table, or add the file, that has it."
    ),
    "deprecated-concept": Explanation("A reference names a deprecated concept", _NAME_THE_SUCCESSOR),
    "retired-concept": Explanation("A reference names a concept that has left its scheme", _NAME_THE_SUCCESSOR),
    "not-yet-valid": Explanation(
        "A reference names a concept that starts after the model's time", "Name the concept that was valid then."
    ),
    "deprecated-scheme": Explanation("A reference names a concept of a deprecated scheme", _NAME_THE_SUCCESSOR),
    "old-property-reference": Explanation(
        "A property reference has its old form", "Write the new form, unless the receiver reads only the old one."
    ),
    "malformed-eic": Explanation("An EIC code is not valid", "Compare the code with the EIC register."),
    "stale-mirror": Explanation("The reference data may be out of date", "Run `refsync status` to see the cause."),
    "own-base-voltage": Explanation("The model defines a common base voltage itself", "Link to the common one."),
    "unknown-eic": Explanation("An EIC code is not in the reference data", "Make sure that it is a local code."),
    "respelled-link": Explanation("A link is spelled differently from its target", _RUN_FIX),
    "id-and-about": Explanation("An element has both rdf:ID and rdf:about", _EXPORT_AGAIN),
    "duplicate-object": Explanation("A file has one object twice", _EXPORT_AGAIN),
    "conflicting-object": Explanation("Two models create one identifier", "Give one object a new identifier."),
    "inconsistent-duplicate": Explanation("A shared object differs between files", "Use one version of the boundary."),
    "mixed-link-form": Explanation("A link has another form than its target", _RUN_FIX),
    "dangling-references": Explanation("Links lead to objects that no file defines", _ADD_THE_FILES),
    "uncreated-object": Explanation("The file adds to objects that no file creates", _ADD_THE_FILES),
    "mrid-mismatch": Explanation("An mRID differs from its object's identifier", _EXPORT_AGAIN),
    "malformed-uuid": Explanation("A UUID is not written in its standard form", _RUN_FIX),
    "dataset-as-object": Explanation("An object has the UUID of a model", "Give the model a UUID of its own."),
    "missing-dependencies": Explanation("The set lacks a model that it depends on", _ADD_THE_FILES),
    "self-reference": Explanation("A model supersedes or depends on itself", _EXPORT_AGAIN),
    "superseded-model": Explanation("The set holds a model and the one that supersedes it", "Remove one of them."),
    "undeclared-dependency": Explanation("A model uses another, and does not say so", "Add it to the header."),
    "other-boundary": Explanation("The delivery brings another boundary set", "Use the receiver's boundary set."),
    "mixed-case": Explanation("The profiles of one case disagree on time or publisher", _EXPORT_AGAIN),
    "mistyped-property": Explanation("A property of the header is misspelt", "Correct its name or its namespace."),
    "header-form": Explanation("A value in the header has the wrong form", _EXPORT_AGAIN),
    "header-style": Explanation("The header is clear, but not as the specification writes it", _EXPORT_AGAIN),
    "header-contradiction": Explanation("An older property contradicts its successor", "Make the two agree."),
    "header-reference": Explanation("The header names the wrong kind of thing, or an unknown party", _LOOK_UP),
    "invalid-id": Explanation("An rdf:ID is no XML name", _EXPORT_AGAIN),
    "exchange-demand": Explanation(
        "The delivery does not meet a demand of the exchange", "Write an allowed value with `refsync fix --set`."
    ),
    "manifest-contradiction": Explanation("The manifest describes a model otherwise than its header", _PACK_AGAIN),
    "manifest-expired": Explanation("The package's validity has ended", _PACK_AGAIN),
    "duplicate-dataset": Explanation(
        "Two different models have one identifier", "Remove one, or give it a new identifier."
    ),
    "manifest-file": Explanation("The manifest lists a file that cannot be used", _PACK_AGAIN),
    "manifest-dataset": Explanation("The manifest contradicts a model's header", _PACK_AGAIN),
    "manifest-checksum": Explanation("A file does not have its checksum", _PACK_AGAIN),
    "manifest-link": Explanation("The manifest links to something that it does not describe", _PACK_AGAIN),
    "manifest-signature": Explanation(
        "The signature is missing, wrong or not trusted", "Do not use the models. Ask the sender for a signed package."
    ),
    "unlisted-file": Explanation("The manifest does not list a model", _PACK_AGAIN),
    "sar-header": Explanation("The header of a security analysis result is not complete", _EXPORT_AGAIN),
    "sar-contingency": Explanation("A result names the wrong number of contingencies", _EXPORT_AGAIN),
    "sar-region": Explanation("A result is reported by several regions", _EXPORT_AGAIN),
    "project-property": Explanation("A project lacks or repeats a property", _EXPORT_AGAIN),
    "shacl": Explanation("The model does not meet one of your shapes", _EXPORT_AGAIN),
    "shapes-without-target": Explanation("None of your shapes applies", "Compare their namespaces with the model's."),
}


_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
_LEVELS = {"error": "error", "warning": "warning", "info": "note"}

_MOST_RESULTS = 25_000
"""GitHub refuses a run with more."""


def to_sarif(findings: Sequence[Finding], revision: int) -> Json:
    """Return a log with one run. `revision` is that of the mirror that the models were checked against."""
    shown = findings
    if len(findings) > _MOST_RESULTS:
        shown = sorted(findings, key=lambda finding: SEVERITIES.index(finding.severity))[:_MOST_RESULTS]
    rules = sorted({finding.rule for finding in shown})
    results = [
        _result(finding, rules.index(finding.rule), fingerprint)
        for finding, fingerprint in zip(shown, _fingerprints(shown), strict=True)
    ]
    run: Json = {
        "tool": {"driver": {"name": "refsync", "version": __version__, "rules": [_rule(rule) for rule in rules]}},
        "results": results,
        "properties": {"mirrorRevision": revision},
    }
    if len(shown) < len(findings):
        text = f"Only the gravest {_MOST_RESULTS:,} of {total_of(findings):,} findings are listed."
        notice = {"level": "warning", "message": {"text": text}}
        run["invocations"] = [{"executionSuccessful": True, "toolExecutionNotifications": [notice]}]
    return {"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}


def _rule(name: str) -> Json:
    fault, remedy = EXPLANATIONS[name]
    return {
        "id": name,
        "shortDescription": {"text": fault},
        "fullDescription": {"text": f"{fault}. {remedy}"},
        "help": {"text": remedy},
        "defaultConfiguration": {"level": _LEVELS[RULES[name]]},
    }


def _fingerprints(findings: Sequence[Finding]) -> Iterator[str]:
    """Yield what lets a code host know each finding again. It stays the same when lines or folders move,
    since a message names no line.
    """
    seen: Counter[str] = Counter()
    for finding in findings:
        path, _, member = (finding.file or "").partition(IN_ZIP)
        digest = hashlib.sha256(ascii([finding.rule, member, finding.iri, finding.message]).encode()).hexdigest()[:16]
        seen[path + digest] += 1
        yield f"{digest}:{seen[path + digest]}"


def _result(finding: Finding, rule_index: int, fingerprint: str) -> Json:
    path, _, member = (finding.file or "").partition(IN_ZIP)
    text = finding.message
    if member:
        text = f"{at_line(member, finding.line)}: {text}"
    if finding.suggestion:
        text += f" ({finding.suggestion})"
    # Code hosts need a line for every finding, and a line of a member is no line of its zip.
    line = finding.line if finding.line and not member else 1
    location = {"artifactLocation": {"uri": _uri(path)}, "region": {"startLine": line}}
    return {
        "ruleId": finding.rule,
        "ruleIndex": rule_index,
        "level": _LEVELS[finding.severity],
        "message": {"text": _plain(text)},
        "locations": [{"physicalLocation": location}],
        "partialFingerprints": {"primaryLocationLineHash": fingerprint},
        **({"occurrenceCount": finding.count} if finding.count > 1 else {}),
    }


def _plain(text: str) -> str:
    """Escape a text for a message, in which braces are placeholders and brackets start a link."""
    escapes = {"{": "{{", "}": "}}", "[": "\\[", "]": "\\]"}
    return printable(text).translate(str.maketrans(escapes))


def _uri(name: str) -> str:
    """Return a file's URI. It is relative if the file lies in the working folder, which is how a code host finds it."""
    path = Path(name)
    if path.is_absolute():
        if not path.is_relative_to(Path.cwd()):
            return path.as_uri()
        path = path.relative_to(Path.cwd())
    return quote(os.fsencode(path.as_posix()))
