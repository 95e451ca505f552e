"""Collecting what the rules of `check` and `validate` find. The result does not depend on the order of the rules."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from refsync.core.domain.model import Finding, Severity
from refsync.core.domain.rules import RULES, severity_of

MOST_PER_RULE = 1000
"""How many findings of one rule a file's report lists."""

_FEWEST_TO_SUM_UP = 3
_POSITIONS = {rule: position for position, rule in enumerate(RULES)}


class _Found(NamedTuple):
    """A finding, and what it has in common with those that say the same of other concepts."""

    finding: Finding
    gist: str | None


class Findings:
    """The findings of one file, or of one scheme. `configured` has the severities that the user has set, by rule."""

    def __init__(self, configured: Mapping[str, str], *, file: str | None = None, scheme: str | None = None) -> None:
        self._configured = configured
        self._file = file
        self._scheme = scheme
        self._kept: defaultdict[tuple[str, Severity], list[_Found]] = defaultdict(list)
        self._left_out: Counter[tuple[str, Severity]] = Counter()

    def add(
        self,
        rule: str,
        place: int | str,
        message: str,
        suggestion: str,
        *,
        iri: str | None = None,
        usual: Severity | None = None,
        forced: Severity | None = None,
        gist: str | None = None,
    ) -> None:
        """Add a finding, unless its rule is switched off.

        `place` is a line of the file, which is 0 if it is not known, or an IRI of the scheme. `usual` replaces the
        rule's default severity, and `forced` replaces the configured one too. `gist` is for `sum_up`.
        """
        severity = forced or severity_of(rule, self._configured, usual)
        if severity is None:
            return
        line, iri = (None, place) if isinstance(place, str) else (place or None, iri)
        kept = self._kept[rule, severity]
        kept.append(_Found(Finding(rule, severity, message, suggestion, self._file, line, iri, self._scheme), gist))
        if len(kept) == 2 * MOST_PER_RULE:
            self._keep_first(rule, severity)

    def add_about(self, rule: str, iri: str, fault: str, suggestion: str, *, gist: str | None = None) -> None:
        """Add a finding whose message is an IRI and then its `fault`. By default, that is also the gist."""
        self.add(rule, iri, f"{iri} {fault}", suggestion, gist=gist or fault)

    def _keep_first(self, rule: str, severity: Severity) -> None:
        kept = self._kept[rule, severity]
        if self._file is not None and len(kept) > MOST_PER_RULE:
            kept.sort(key=lambda found: _order(found.finding))
            self._left_out[rule, severity] += len(kept) - MOST_PER_RULE
            del kept[MOST_PER_RULE:]

    def drop(self, is_unwanted: Callable[[Finding], bool]) -> None:
        """Take some findings out again."""
        for kept in self._kept.values():
            kept[:] = [found for found in kept if not is_unwanted(found.finding)]

    def sum_up(self, concepts: Iterable[str], name: str) -> None:
        """Put one finding in the place of those that say the same of every concept. `name` is the scheme's."""
        everyone = set(concepts)
        if len(everyone) < _FEWEST_TO_SUM_UP:
            return
        for kept in self._kept.values():
            alike: defaultdict[tuple[str, str | None], list[Finding]] = defaultdict(list)
            for finding, gist in kept:
                if gist and finding.iri in everyone:
                    alike[gist, finding.suggestion].append(finding)
            for group in alike.values():
                if {finding.iri for finding in group} == everyone:
                    summed = set(group)
                    kept[:] = [found for found in kept if found.finding not in summed]
                    first = min(group, key=_order)
                    message = f"this holds for all {len(everyone):,} concepts of {name}: {first.message}"
                    kept.append(_Found(replace(first, message=message, iri=self._scheme), None))

    def collected(self) -> tuple[Finding, ...]:
        """Return the findings by line and rule, and then a count for each rule that has too many to show."""
        for rule, severity in self._kept:
            self._keep_first(rule, severity)
        more = [
            Finding(rule, severity, f"{count:,} more are left out", "mend these first", self._file, 1, count=count)
            for (rule, severity), count in sorted(self._left_out.items())
        ]
        return (*sorted((found.finding for kept in self._kept.values() for found in kept), key=_order), *more)


def _order(finding: Finding) -> tuple[int, int, str, str, str]:
    return finding.line or 0, _POSITIONS[finding.rule], finding.iri or "", finding.message, finding.suggestion or ""


def total_of(findings: Iterable[Finding], severity: Severity | None = None) -> int:
    """Count all findings, or those of one severity. The ones that a report leaves out count too."""
    return sum(finding.count for finding in findings if severity in (None, finding.severity))


def has_no_error(findings: Iterable[Finding]) -> bool:
    """Say whether some findings let a model or a scheme pass."""
    return all(finding.severity != "error" for finding in findings)
