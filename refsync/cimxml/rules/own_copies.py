"""The rules on a model's own copies of reference objects, such as base voltages."""

from refsync.cimxml.reading.objects import object_key
from refsync.cimxml.reading.raw_header import Value
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.rules.context import Context
from refsync.core.domain.findings import Findings
from refsync.core.domain.identifiers import local_name
from refsync.core.domain.model import Concept, concepts_of
from refsync.core.domain.text import counted, some
from refsync.core.domain.voltages import kilovolts, voltage_key
from refsync.query.resolving.answers import resolve


def check_own_copies(scan: Scan, context: Context) -> None:
    """Compare a model's copies with the mirror. Only a defining value counts, as a copy usually has another name."""
    view = context.references.of_file(scan).view
    own_voltages = []
    for identifier, value in scan.defining:
        concepts = _concepts_named(identifier, context)
        if concepts:
            _check_value(scan.findings, identifier, value, concepts)
        elif local_name(value.property).startswith("BaseVoltage") and not _is_shared(identifier, scan, context):
            usable = [c for c in view.base_voltages(value.text) if c.state == "current"]
            if usable:
                own_voltages.append((value, usable[0]))
    if own_voltages:
        first_value, first_concept = own_voltages[0]
        named = some((f"{value.text} kV ({concept.label})" for value, concept in own_voltages), 5)
        count = counted(len(own_voltages), "base voltage")
        message = f"the model has {count} of its own that the mirror has too: {named}"
        advice = "keep them unless the receiver asks for the shared ones: loaders need each defined in the set"
        scan.findings.add("own-base-voltage", first_value.line, message, advice, iri=first_concept.iri)


def _concepts_named(identifier: str, context: Context) -> list[Concept]:
    if not context.references.is_mirrored(identifier):
        return []
    return list(concepts_of(resolve(context.view, identifier, suggest=False)))


def _check_value(findings: Findings, identifier: str, value: Value, concepts: list[Concept]) -> None:
    """Report a value that differs from that of every concept which the identifier may name."""
    name = local_name(value.property)
    stating = [concept for concept in concepts if concept.value(name)]
    published = {voltage_key(concept.value(name) or "") for concept in stating}
    is_plain = kilovolts(value.text) == value.text.strip().removeprefix("+")
    if published and not (is_plain and voltage_key(value.text) in published):
        concept = stating[0]
        theirs = kilovolts(concept.value(name) or "") or concept.value(name)
        message = f"{identifier} has {name} {value.text}, but is {concept.label} with {theirs} in the mirror"
        advice = f"set it to {theirs}, or give the object, and each link to it, an identifier of its own"
        if kilovolts(theirs or "") is None:
            advice = "loaders read only a plain number; ask the concept's publisher which one is meant"
        elif voltage_key(value.text) in published:
            advice = f"write it as {theirs}, since loaders read only a plain number"
        findings.add("contradicts-mirror", value.line, message, advice, iri=concept.iri)


def _is_shared(identifier: str, scan: Scan, context: Context) -> bool:
    """Say whether an object comes from boundary data: from this file, or from one that it depends on."""
    key = object_key(identifier)
    files = (scan, *context.models.needed_by(scan))
    return any(other.is_boundary and (key in other.created or key in other.described) for other in files)
