"""EIC codes that a model writes as text. Many are test codes or local ones, so none is an error."""

from collections import defaultdict

from refsync.cimxml.reading.scan import LINE_UNIT, Scan
from refsync.cimxml.report import Reference
from refsync.cimxml.resolving.references import References
from refsync.cimxml.rules.references import MOST_UNKNOWN, ReferenceCheck
from refsync.core.domain.identifiers import eic_code, eic_problem
from refsync.core.domain.model import Resolution
from refsync.core.domain.text import counted, some
from refsync.formats.rdf.xmlstream import tag_iri
from refsync.query.resolving.matching import resolve

_FINDINGS = {
    "no code": (
        "malformed-eic",
        "{count} in place of an EIC code: {values}",
        "write the code, or leave the property out",
    ),
    "wrong": ("malformed-eic", "{count} with a wrong EIC check character: {values}", "look for a typing slip"),
    "unknown": ("unknown-eic", "{count} not in the mirror: {values}", "a local EIC code need not be in the register"),
}


def check_codes(scan: Scan, references: References, check: ReferenceCheck) -> None:
    """One finding for each kind of fault, however many codes have it."""
    faults: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for tag, codes in scan.codes.items():
        for text, use in codes.items():
            line, count = divmod(use, LINE_UNIT)
            code = eic_code(text)
            answer = resolve(references.view, text) if code and references.is_mirrored(code) else None
            if answer and answer.concept and answer.match == "identifier":
                check.add(Reference(tag_iri(tag), count, line, answer), {})
            elif answer and answer.status != "not_found":
                check.note(Reference(tag_iri(tag), count, line, answer))
            else:
                kind = "no code" if not code else "wrong" if eic_problem(code) else "unknown"
                faults[kind].setdefault(text, line)
                if len(faults[kind]) <= MOST_UNKNOWN:
                    check.note(Reference(tag_iri(tag), count, line, Resolution(text, "not_found")))
                else:
                    check.totals["not_found"] += count
    for kind, lines in faults.items():
        rule, message, advice = _FINDINGS[kind]
        values = some(repr(text) if kind == "no code" else text for text in sorted(lines, key=lines.__getitem__))
        count_of = counted(len(lines), "value" if kind == "no code" else "code")
        scan.findings.add(rule, min(lines.values()), message.format(count=count_of, values=values), advice)
