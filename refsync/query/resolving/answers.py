"""The rules of resolution. The steps are tried in order, and the first that finds anything decides."""

from collections.abc import Container
from dataclasses import replace
from typing import NamedTuple

from refsync.core.domain.identifiers import (
    EIC_KINDS,
    EIC_URN,
    UUID_URN,
    eic_code,
    eic_problem,
    is_http,
    local_name,
    object_id,
    plain_iri,
    repair_uuid,
)
from refsync.core.domain.labels import label_key
from refsync.core.domain.languages import is_language, language_tag, why_no_language
from refsync.core.domain.model import Match, Resolution
from refsync.core.domain.text import some
from refsync.core.domain.traits import Trait
from refsync.core.domain.voltages import NOMINAL_VOLTAGE, voltage_doubt, voltage_key
from refsync.query.resolving import steps
from refsync.query.resolving.authority import is_global, named, upstream_owner, without_overruled
from refsync.query.view import suggestions
from refsync.query.view.labels import prefer_exact
from refsync.query.view.respellings import after_move
from refsync.query.view.revision import EVERYWHERE, RevisionView, Row, Scope

_LONGEST_REMEMBERED = 500


def _by_alias(view: RevisionView, reference: str, scope: Scope) -> list[Row]:
    """Find the concepts that an operator's alias leads to, unless upstream owns the reference."""
    targets = view.aliases.get(plain_iri(reference)) if view.aliases else None
    if not targets or upstream_owner(view, reference, scope):
        return []
    return [row for target in targets for row in alias_target(view, target)]


def _by_retired_alias(view: RevisionView, reference: str, scope: Scope) -> list[Row]:
    """Find what an alias last led to, if its hub has dropped it. That counts only where nothing else answers."""
    targets = view.retired_aliases.get(plain_iri(reference)) if view.retired_aliases else None
    if not targets or upstream_owner(view, reference, scope) or _by_alias(view, reference, EVERYWHERE):
        return []
    return next(filter(None, (alias_target(view, target) for target in targets)), [])


def alias_target(view: RevisionView, target: str) -> list[Row]:
    """Find the target of an alias. It is named by IRI or identifier, and never through another alias."""
    tried = (steps.by_iri, steps.by_respelled_iri, steps.by_identifier)
    found = (without_overruled(view, target, step(view, target, EVERYWHERE), EVERYWHERE) for step in tried)
    return next(filter(None, found), [])


def leads_into(view: RevisionView, target: str, schemes: Container[int]) -> bool:
    """Say whether the target of an alias is a concept of some schemes, or would be if they had it."""
    numbers = {row.scheme_id for row in alias_target(view, target)} or view.schemes_above(target)
    return any(number in schemes for number in numbers)


_STRICT: tuple[tuple[Match, steps.Step], ...] = (
    ("exact", steps.by_iri),
    ("identifier", steps.by_identifier),
    ("identifier", steps.by_former_identifier),
)
_ALL: tuple[tuple[Match, steps.Step], ...] = (
    ("exact", steps.by_iri),
    ("alias", steps.by_respelled_iri),
    ("alias", _by_alias),
    ("identifier", steps.by_identifier),
    ("mapping", steps.by_mapping),
    ("label", steps.by_label),
    ("value", steps.by_value),
    ("identifier", steps.by_former_identifier),
    ("alias", _by_retired_alias),
)
_BY_RETIRED_NAME = (steps.by_former_identifier, _by_retired_alias)


class _Found(NamedTuple):
    """The kind of the step that decides, and the rows of each concept that it found."""

    match: Match | None
    concepts: list[list[Row]]
    by_retired_name: bool = False
    is_unknown: bool = False
    """Whether it is certain that another scope or a looser match would find nothing either."""


_UNKNOWN = _Found(None, [], is_unknown=True)


def _find(view: RevisionView, reference: str, scope: Scope, *, strict: bool) -> _Found:
    # The short cut is tried only after the step that nearly all hits need, so that those do not pay for it.
    usual_step = steps.by_iri if reference.startswith("http") else steps.by_identifier
    for match, step in _STRICT if strict else _ALL:
        rows = step(view, reference, scope)
        if not rows:
            if step is usual_step and steps.leads_nowhere(view, reference, scope):
                return _UNKNOWN
            continue
        rows = view.within(rows, scope)
        if rows and step not in (_by_alias, _by_retired_alias):
            rows = without_overruled(view, reference, rows, scope)
        if match == "label" and len(rows) > 1:
            rows = prefer_exact(steps.label_in(reference), rows)
        if rows:
            return _Found(match, _grouped(view, rows, match, scope), step in _BY_RETIRED_NAME)
    return _Found(None, [])


def _grouped(view: RevisionView, rows: list[Row], match: Match, scope: Scope) -> list[list[Row]]:
    """Group what a step found by concept. Retired concepts count only if no current one was found."""
    if len(rows) == 1 and (match == "exact" or rows[0].is_only):
        return [rows]
    speaking = [row for row in rows if not view.is_local(row.scheme_id)] or rows
    if match == "value":
        # Nobody owns a number. An operator's DC voltage is as good an answer as upstream's AC one.
        speaking = rows
    current = {row.iri for row in speaking if not row.retired}
    if current:
        rows = [row for row in rows if row.iri in current]
    groups = view.group_by_iri(rows)
    if match in ("exact", "alias"):
        return groups
    # The step found a row by what it says. Another scheme may hold the description that counts.
    return [view.rows_of_concept(group[0].iri, scope) for group in groups]


def is_known(view: RevisionView, reference: str) -> bool:
    """Say whether any step finds anything, in whatever role. This costs less than a miss with its suggestions."""
    return any(step(view, reference, EVERYWHERE) for _, step in _ALL)


def is_known_quickly(view: RevisionView, reference: str) -> bool:
    """Answer as `is_known` does. Most of a model's many identifiers are ruled out without a query."""
    text = reference.strip()
    if text in view.aliases or text in view.retired_aliases:
        may_be = True
    elif uuid := repair_uuid(text):
        may_be = UUID_URN + uuid in view.identifiers_under(UUID_URN)
    elif eic_code(text) == text:
        may_be = EIC_URN + text in view.identifiers_under(EIC_URN)
    elif text.startswith(("#", "_", UUID_URN)) and not eic_code(text) and "://" not in text:
        may_be = not view.identifiers_under("").isdisjoint((text, object_id(text)))
    else:
        may_be = True
    return may_be and is_known(view, reference)


def _twin(view: RevisionView, rows: list[Row]) -> list[Row]:
    """Follow a concept with a malformed or respelled UUID to its sound twin. Without one, return its own rows."""
    row = rows[0]
    identifier = row.identifier or ""
    if not (row.traits & Trait.REPAIRED or row.retired) or not identifier.startswith(UUID_URN):
        return rows
    twins = [other for other in view.rows_with_identifier(identifier) if _are_twins(view, row, other)]
    best = min(twins, key=lambda twin: (twin.retired, twin.traits & Trait.REPAIRED, twin.iri), default=row)
    return rows if best.iri == row.iri else [best]


def _are_twins(view: RevisionView, row: Row, other: Row) -> bool:
    """Say whether two rows are one concept that its scheme has published under two spellings."""
    if other.scheme_id != row.scheme_id or other.identifier != row.identifier:
        return False
    if label_key(other.label) != label_key(row.label):
        return False
    is_one_malformed = (other.traits | row.traits) & Trait.REPAIRED
    if not is_one_malformed and plain_iri(other.iri) != plain_iri(row.iri):
        return False
    return bool(row.retired) or _voltage(view, other) == _voltage(view, row)


def _voltage(view: RevisionView, row: Row) -> str:
    return voltage_key(view.concept([row]).value(NOMINAL_VOLTAGE) or "")


def resolve(
    view: RevisionView,
    reference: str,
    *,
    role: str | None = None,
    scheme: str | None = None,
    strict: bool = False,
    lang: str | None = None,
    suggest: bool = True,
) -> Resolution:
    """Find what a reference means. The view remembers the answer."""
    question = (reference, role, scheme, strict, lang, suggest)
    answer = view.answers.get(question)
    if answer is None:
        # rdflib's terms are strings that compare and hash unlike their text.
        answer = _answer(
            view, str(reference), role, scheme, lang or view.config.language, strict=strict, suggest=suggest
        )
        if lang and not is_language(language_tag(lang)):
            answer = replace(answer, notes=(*answer.notes, why_no_language(lang)))
        if len(reference) <= _LONGEST_REMEMBERED:
            view.answers.put(question, answer)
    return answer


def resolve_many(
    view: RevisionView,
    references: list[str],
    *,
    role: str | None,
    scheme: str | None,
    strict: bool,
    lang: str | None,
    suggest: bool,
) -> list[Resolution]:
    """Resolve many references. Most are the very IRI of a concept with nothing to remark, and need only one query."""
    scope = view.scope(role, scheme)
    language = lang or view.config.language
    new = (text for text in references if (text, role, scheme, strict, lang, suggest) not in view.answers)
    plain_rows: dict[str, Row | None] = {}
    for row in view.within(view.rows_with_iris(new if is_language(language_tag(lang or "en")) else ()), scope):
        needs_rules = row.iri in plain_rows or view.is_notable(row) or view.is_local(row.scheme_id)
        plain_rows[row.iri] = None if needs_rules else row
    answers = {}
    for iri, plain_row in plain_rows.items():
        if plain_row:
            answers[iri] = Resolution(iri, "resolved", "exact", view.concept([plain_row], language))
    return [
        answers.get(text) or resolve(view, text, role=role, scheme=scheme, strict=strict, lang=lang, suggest=suggest)
        for text in references
    ]


def _answer(
    view: RevisionView,
    reference: str,
    role: str | None,
    scheme: str | None,
    lang: str | None,
    *,
    strict: bool,
    suggest: bool,
) -> Resolution:
    """Work an answer out. Concepts that turn out to be one under two spellings are not ambiguous."""
    scope = view.scope(role, scheme)
    match, found, by_retired_name, is_unknown = _find(view, reference, scope, strict=strict)
    if not found:
        miss = _Miss(view, reference, scope, (role, scheme), is_unknown)
        return miss.explained(lang, strict=strict, suggest=suggest)
    first = found[0][0]
    if len(found) == 1 and len(found[0]) == 1 and not view.is_notable(first) and not by_retired_name:
        return Resolution(reference, "resolved", match, view.concept(found[0], lang))
    by_iri = {}
    for rows in found:
        followed = _twin(view, after_move(view, rows) if rows[0].retired else rows)
        by_iri[followed[0].iri] = followed
    if len(by_iri) > 1:
        candidates = tuple(view.concept(rows, lang) for rows in by_iri.values())
        advice = "write the full IRI of the one meant"
        return Resolution(reference, "ambiguous", match, candidates=candidates, notes=(advice,))
    [rows] = by_iri.values()
    notes = view.remarks(rows)
    if rows[0].iri != first.iri and len(found) == 1:
        notes.append(f"{first.iri} is the same concept under another spelling")
    if rows[0].retired and rows[0].identifier:
        notes += _successors(view, rows[0])
    concept = view.concept(rows, lang)
    if by_retired_name:
        concept = replace(concept, retired=True)
        notes.insert(0, f"retired: the hub no longer sends this {match}")
    return Resolution(reference, "resolved", match, concept, notes=tuple(notes))


def _successors(view: RevisionView, retired: Row) -> list[str]:
    """Word a note for each current concept that has taken over a retired one's identifier."""
    others = view.rows_with_identifier(retired.identifier or "")
    return [
        f"its identifier now belongs to {other.iri} ({other.label})"
        for other in sorted(others)
        if other.scheme_id in view.family(retired.scheme_id) and not other.retired
    ]


class _Miss(NamedTuple):
    """A reference that was not found. `wanted` are the role and the scheme as they were asked for."""

    view: RevisionView
    reference: str
    scope: Scope
    wanted: tuple[str | None, str | None]
    is_unknown: bool

    def explained(self, lang: str | None, *, strict: bool, suggest: bool) -> Resolution:
        """Return the answer, with the reasons for it. With `suggest`, it has the concepts that are near."""
        view = self.view
        reference = self.reference
        loose = _find(view, reference, self.scope, strict=False) if strict and not self.is_unknown else _UNKNOWN
        near = loose.concepts
        if near:
            notes = [f"strict mode allows no {loose.match} match; without it this is {_named(view, near)}"]
        elif self.scope.is_narrowed:
            notes = self._scope_notes() + self._diagnosis()
        else:
            notes = self._diagnosis()
        if not suggest:
            return Resolution(reference, "not_found", notes=tuple(notes))
        offered = tuple(view.concept(rows, lang) for rows in near or self._near())
        return Resolution(reference, "not_found", suggestions=offered, notes=tuple(notes))

    def _near(self) -> list[list[Row]]:
        found = suggestions.suggest(self.view, self.reference, self.scope)
        return [rows for rows in found if without_overruled(self.view, rows[0].iri, rows, self.scope)]

    def _scope_notes(self) -> list[str]:
        """Word why the reference was not found, if the role or scheme is the reason."""
        view = self.view
        reference = self.reference
        scope = self.scope
        wanted = " and ".join(filter(None, self.wanted))
        if steps.takes_voltages(view, scope) and (doubt := voltage_doubt(reference)):
            return [doubt]
        notes = []
        if scope.role and not (scope.role_schemes or scope.role.eic or scope.role.types):
            notes.append(f"the mirror has no scheme for {wanted}; sync {some(scope.role.schemes, 1)} first")
            # A list code means something else in each list, so its meaning in another says nothing here.
            if not is_global(reference):
                return notes
        outside = [] if self.is_unknown else _find(view, reference, EVERYWHERE, strict=False).concepts
        if outside:
            return [f"it is outside {wanted}: it is {_named(view, outside)}"]
        return notes

    def _diagnosis(self) -> list[str]:
        """Word why the reference cannot be found, if its form shows the reason."""
        view = self.view
        plain = plain_iri(self.reference)
        last = local_name(plain) if is_http(plain) else plain
        if not plain:
            return ["the reference is empty"]
        code = eic_code(last)
        if code and (problem := eic_problem(code)):
            return [problem]
        if code and (advice := missing_eic_list(view, code)):
            return [f"the mirror has no {code[2]} codes; {advice}"]
        digits = object_id(last).replace("-", "").lower()
        if 30 <= len(digits) <= 34 and not digits.strip("0123456789abcdef") and not repair_uuid(last):
            return [f"it is not a UUID: it has {len(digits)} hex digits, not 32"]
        targets = view.aliases.get(plain)
        if targets:
            lost = [target for target in targets if not alias_target(view, target)]
            return [f"its alias leads to {target}, which is not mirrored" for target in lost]
        if self.is_unknown and plain not in view.prefixes:
            return []
        name = structure_of(view, self.reference)
        return [f"it is not a concept, but the scheme {name} or a part of it"] if name else []


def _named(view: RevisionView, concepts: list[list[Row]]) -> str:
    return named(view, (rows[0] for rows in concepts))


def missing_eic_list(view: RevisionView, code: str) -> str | None:
    """Word which list to sync, if the mirror has EIC codes but none of this one's kind. Else return None."""
    kind = code[2]
    if kind not in EIC_KINDS or view.has_eic_codes(kind) or not view.has_eic_register:
        return None
    return f"sync the {kind} list ({kind}_eicCodes.csv) together with the lists that you have"


def structure_of(view: RevisionView, reference: str) -> str | None:
    """Return the name of the scheme that a reference is itself, or is the header or a collection of."""
    plain = plain_iri(reference)
    found = view.prefixes.get(plain) or view.schemes_describing(reference) or view.schemes_describing(plain)
    return min((view.schemes[number].name for number in found), default=None)
