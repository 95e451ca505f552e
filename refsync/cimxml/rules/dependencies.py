"""The rules on how the models of a set depend on each other."""

from refsync.cimxml.reading.model_set import ModelSet
from refsync.cimxml.reading.scan import Scan
from refsync.cimxml.reading.terms import DEPENDENCIES, PREDECESSORS, REQUIREMENTS
from refsync.cimxml.rules.context import Context
from refsync.core.domain.identifiers import identifier_key
from refsync.core.domain.links import circles
from refsync.core.domain.text import counted, some


def check_dependencies(context: Context) -> None:
    """Report each absent model once, at the first file that needs it."""
    told: set[str] = set()
    for scan in context.models.in_order:
        new = [value for value in context.missing.named_by(scan) if identifier_key(value.text) not in told]
        if not new:
            continue
        names = dict.fromkeys(value.text.strip() for value in new)
        told.update(map(identifier_key, names))
        message = f"the file depends on {counted(len(names), 'model')} that the set lacks: {some(names)}"
        advice = "check them together, and make sure that the receiver has them"
        scan.findings.add("missing-dependencies", new[0].line, message, advice, forced=context.error_if_complete)


def check_circles(context: Context) -> None:
    """Report each model that depends on itself or supersedes itself, directly or through others."""
    models = context.models
    # Two models may well refer to each other, so the looser properties count only where a model names itself.
    _check_relation(models, "depends on", naming_itself=DEPENDENCIES, naming_others=REQUIREMENTS)
    _check_relation(models, "supersedes", naming_itself=PREDECESSORS, naming_others=PREDECESSORS)


def _check_relation(
    models: ModelSet, verb: str, *, naming_itself: tuple[str, ...], naming_others: tuple[str, ...]
) -> None:
    advice = "name the model that is meant, and give each version an identifier of its own"
    lines: dict[Scan, dict[Scan, int]] = {scan: {} for scan in models.scans}
    for scan in models.scans:
        if scan.header is None:
            continue
        for value in scan.header.values:
            named = models.files_of(value.text) if value.name in naming_itself else []
            if named and named == models.files_of(scan.header.about or ""):
                message = f"the model {verb} itself: {value.name} is its own identifier"
                scan.findings.add("self-reference", value.line, message, advice)
            elif value.name in naming_others:
                lines[scan].update(dict.fromkeys(named, value.line))
    for first, *others, _ in circles(lines, apart=True):
        message = f"the model {verb} itself, through {some(other.file.name for other in others)}"
        first.findings.add("self-reference", lines[first][others[0]], message, advice)
