"""The rules of `check` and `validate`. Their names are stable, and the configuration sets their severity."""

from collections.abc import Iterable, Mapping
from typing import cast

from refsync.core.domain.model import Finding, Severity

MODEL_RULES: dict[str, Severity] = {
    "unreadable-file": "error",
    "missing-header": "error",
    "header-cardinality": "error",
    "header-identifier-mismatch": "error",
    "reference-not-found": "error",
    "ambiguous-reference": "error",
    "wrong-role": "error",
    "duplicate-object": "error",
    "inconsistent-duplicate": "error",
    "contradicts-mirror": "error",
    "sar-header": "error",
    "sar-contingency": "error",
    "sar-region": "error",
    "project-property": "error",
    "respelled-link": "error",
    "conflicting-object": "error",
    "manifest-file": "error",
    "manifest-dataset": "error",
    "manifest-checksum": "error",
    "manifest-link": "error",
    "manifest-signature": "error",
    "id-and-about": "error",
    "exchange-demand": "error",
    "mixed-link-form": "warning",
    "unread-content": "warning",
    "mrid-mismatch": "warning",
    "self-reference": "warning",
    "missing-profile": "warning",
    "stale-mirror": "warning",
    "unlisted-file": "warning",
    "uncreated-object": "warning",
    "dataset-as-object": "warning",
    "old-property-reference": "warning",
    "malformed-eic": "warning",
    "loose-match": "warning",
    "unverified-reference": "warning",
    "deprecated-concept": "warning",
    "retired-concept": "warning",
    "not-yet-valid": "warning",
    "deprecated-scheme": "warning",
    "deprecated-property": "warning",
    "header-value": "warning",
    "dangling-references": "warning",
    "missing-dependencies": "warning",
    "duplicate-dataset": "warning",
    "mistyped-property": "warning",
    "header-form": "warning",
    "header-contradiction": "warning",
    "header-reference": "warning",
    "invalid-id": "warning",
    "superseded-model": "warning",
    "undeclared-dependency": "warning",
    "mixed-case": "warning",
    "other-boundary": "warning",
    "manifest-contradiction": "warning",
    "manifest-expired": "warning",
    "header-style": "info",
    "own-base-voltage": "info",
    "unknown-eic": "info",
    "time-without-zone": "info",
}
SHARED_RULES: dict[str, Severity] = {
    "malformed-uuid": "warning",
    "shacl": "error",
    "shapes-without-target": "warning",
}
SCHEME_RULES: dict[str, Severity] = {
    "identifier-conflict": "error",
    "invalid-eic": "error",
    "several-preferred-labels": "error",
    "label-overlap": "error",
    "class-overlap": "error",
    "related-and-broader": "error",
    "mapping-overlap": "error",
    "hierarchy-cycle": "error",
    "exact-match-chain": "error",
    "alias-without-target": "error",
    "invalid-uuid": "error",
    "end-before-start": "error",
    "unreadable-date": "warning",
    "successor-cycle": "error",
    "deprecated-target": "warning",
    "retired-target": "warning",
    "overruled": "warning",
    "shared-identifier": "warning",
    "missing-preferred-label": "warning",
    "shared-label": "warning",
    "empty-label": "warning",
    "invisible-character": "warning",
    "ill-typed-literal": "warning",
    "unknown-skos-term": "warning",
    "padded-label": "warning",
    "markup-in-text": "warning",
    "iri-as-text": "warning",
    "invalid-iri": "warning",
    "not-in-collection": "warning",
    "dangling-link": "warning",
    "overlapping-schemes": "warning",
    "redundant-hierarchy": "warning",
    "scheme-header": "warning",
    "concept-shape": "warning",
    "unusual-uuid": "info",
    "undescribed-member": "info",
}
RULES = {**MODEL_RULES, **SHARED_RULES, **SCHEME_RULES}

UNDER_AN_EXCHANGE: dict[str, Severity] = dict.fromkeys(
    (
        "header-value",
        "header-form",
        "header-contradiction",
        "header-reference",
        "mistyped-property",
        "invalid-id",
        "self-reference",
        "duplicate-dataset",
        "superseded-model",
        "undeclared-dependency",
        "mixed-case",
        "other-boundary",
        "missing-profile",
        "manifest-contradiction",
        "manifest-expired",
    ),
    "error",
)
"""The warnings that are errors when an exchange is applied, unless the configuration says otherwise."""

SEVERITIES: tuple[Severity, ...] = ("error", "warning", "info")


def severity_of(rule: str, configured: Mapping[str, str], usual: Severity | None = None) -> Severity | None:
    """Return a rule's severity, or None if it is switched off. `usual` replaces the rule's default."""
    chosen = configured.get(rule) or usual or RULES[rule]
    return None if chosen == "off" else cast(Severity, chosen)


def by_rule(findings: Iterable[Finding]) -> list[list[Finding]]:
    """Return findings in groups of one rule and severity, the gravest first."""
    groups: dict[tuple[int, str], list[Finding]] = {}
    for finding in findings:
        groups.setdefault((SEVERITIES.index(finding.severity), finding.rule), []).append(finding)
    return [groups[key] for key in sorted(groups)]
