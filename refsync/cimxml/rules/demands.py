"""The rule `exchange-demand`: the header fields that an exchange requires, and the values that it allows.

No setting lowers these errors. Whoever does not want a demand takes it out of the exchange.
"""

from collections.abc import Mapping

from refsync.cimxml.reading.model_file import ModelFile
from refsync.cimxml.reading.raw_header import RawHeader, Value
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.terms import field_of
from refsync.cimxml.resolving.demands import Demands, sure_meaning
from refsync.cimxml.resolving.references import References
from refsync.cimxml.resolving.roles import WANTED, role_of
from refsync.cimxml.rules.context import Context
from refsync.core.domain.controls import control
from refsync.core.domain.findings import Findings
from refsync.core.domain.text import some

_RULE = "exchange-demand"
_MOST_SHOWN = 10


def check_demands(scan: Scan, context: Context) -> None:
    """Hold one model against the exchange, if there is one. Boundary files are not the sender's, and are left alone."""
    demands = context.demands
    if demands is None or scan.header is None or scan.is_boundary:
        return
    references = context.references.of_file(scan)
    for name in dict.fromkeys([*demands.required, *demands.allowed]):
        _check_field(scan.header, name, demands, references, scan.findings)


def _check_field(header: RawHeader, name: str, demands: Demands, references: References, findings: Findings) -> None:
    field = field_of(name)
    wanted = _wanted(name, demands)
    command = control("`refsync fix --set {field}=VALUE`", field=field)
    values = header.known(name)
    if name in demands.required and not any(value.text.strip() for value in values):
        message = f"the header has no {field}; the exchange {demands.name} {wanted}"
        findings.add(_RULE, header.line, message, f"write it into the header, with {command}", forced="error")
        return
    # A secret model must not be called public only to get it through.
    advice = f"if the value is a mistake, correct it with {command}; else the model does not belong in this exchange"
    if demands.allowed.get(name) == {}:
        advice = "take it out of the header"
    for value in values:
        fault = _fault(value, demands.allowed.get(name), references)
        if fault:
            is_in_header = value in header.values
            source = "" if is_in_header else " in the manifest"
            message = f"{field}{source} {fault}; the exchange {demands.name} {wanted}"
            findings.add(_RULE, value.line if is_in_header else header.line, message, advice, forced="error")


def _fault(value: Value, allowed: Mapping[object, str] | None, references: References) -> str | None:
    meaning = sure_meaning(value, references, by_mapping=allowed is None)
    if isinstance(meaning, str):
        return f"{value.text.strip()!r} {meaning}"
    if allowed is not None and meaning.key not in allowed:
        return f"is {meaning.shown}"
    return None


def _wanted(name: str, demands: Demands) -> str:
    """Word what the exchange takes for a property."""
    if name in demands.allowed:
        labels = demands.allowed[name].values()
        return f"allows only {some(labels, _MOST_SHOWN)}" if labels else "allows none"
    role = role_of(name)
    return f"requires {WANTED[role]} of the reference data" if role else "requires it"


def check_delivery(scans: list[Scan], unread: list[ModelFile], demands: Demands, findings: Findings) -> None:
    """Report a delivery in which nothing was held against the demands, and the models that escaped them."""
    if all(scan.is_boundary for scan in scans):
        holds = "only boundary or reference data" if scans else "no model"
        message = f"the delivery holds {holds}; the exchange {demands.name} needs a model to judge"
        findings.add(_RULE, 1, message, "send the models too", forced="error")
    if unread:
        message = f"{some(file.name for file in unread)} is not read, since it is hidden, unfinished or a backup"
        findings.add(_RULE, 1, message, "take it out of the delivery, or send it under its real name", forced="error")
