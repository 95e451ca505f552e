"""The resolution rules. The first step that finds anything decides."""

from refsync.core.domain.identifiers import (
    EIC_URN,
    UUID_URN,
    eic_code,
    eic_problem,
    is_http,
    object_id,
    plain_iri,
    repair_uuid,
)
from refsync.core.domain.labels import label_key
from refsync.core.domain.model import Match, Resolution
from refsync.core.domain.namespaces import local_name
from refsync.core.domain.text import number_key, some
from refsync.core.domain.traits import Trait
from refsync.query.resolving import steps
from refsync.query.resolving.authority import named, upstream_owner, without_overruled
from refsync.query.view.labels import prefer_exact
from refsync.query.view.revision import EVERYWHERE, RevisionView, Row, Scope
from refsync.query.view.suggestions import suggest

_REMEMBERED = 20_000
_LONGEST_REMEMBERED = 500


def _by_alias(view: RevisionView, reference: str, scope: Scope) -> list[Row]:
    targets = view.aliases.get(plain_iri(reference)) if view.aliases else None
    if not targets or upstream_owner(view, reference, scope):
        return []
    return [row for target in targets for row in alias_target(view, target)]


def alias_target(view: RevisionView, target: str) -> list[Row]:
    """An alias names its concept by IRI or identifier, never through another alias."""
    tried = (steps.by_iri, steps.by_respelled_iri, steps.by_identifier)
    found = (without_overruled(view, target, step(view, target, EVERYWHERE), EVERYWHERE) for step in tried)
    return next(filter(None, found), [])


_STRICT: tuple[tuple[Match, steps.Step], ...] = (("exact", steps.by_iri), ("identifier", steps.by_identifier))
_ALL: tuple[tuple[Match, steps.Step], ...] = (
    ("exact", steps.by_iri),
    ("alias", steps.by_respelled_iri),
    ("alias", _by_alias),
    ("identifier", steps.by_identifier),
    ("mapping", steps.by_mapping),
    ("label", steps.by_label),
)


def _find(view: RevisionView, reference: str, scope: Scope, strict: bool) -> tuple[Match | None, list[list[Row]]]:
    """The deciding step, and the rows of each concept that it found."""
    for match, step in _STRICT if strict else _ALL:
        if not (rows := step(view, reference, scope)):
            continue
        rows = view.within(rows, scope)
        if rows and step is not _by_alias:
            rows = without_overruled(view, reference, rows, scope)
        if match == "label" and len(rows) > 1:
            rows = prefer_exact(view, steps.label_in(reference), rows)
        if rows:
            if len(rows) == 1 and (match == "exact" or rows[0].is_only):
                return match, [rows]
            speaking = [row for row in rows if not view.is_local(row.scheme_id)] or rows
            iris = {row.iri for row in speaking if not row.retired}
            groups = view.by_iri(row for row in rows if row.iri in iris or not iris)
            if match not in ("exact", "alias"):
                # Another scheme may hold the description that counts.
                groups = [view.by_iri(view.within(view.lookup.by_iri(g[0].iri), scope))[0] for g in groups]
            return match, groups
    return None, []


def is_known(view: RevisionView, reference: str) -> bool:
    """Whether any step finds anything, in whatever role. Cheaper than a miss, which gathers suggestions."""
    return any(step(view, reference, EVERYWHERE) for _, step in _ALL)


def is_known_quickly(view: RevisionView, reference: str) -> bool:
    """As `is_known`, but for a model's thousands of identifiers, most of which it rules out in memory."""
    text = reference.strip()
    if text in view.aliases:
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


def _moved(view: RevisionView, rows: list[Row]) -> list[Row]:
    """The rows of a retired concept under its scheme's later spelling of its IRI; else its own."""
    row = rows[0]
    family = view.family(row.scheme_id)
    spellings = [
        other
        for other in view.lookup.by_plain_iri(plain_iri(row.iri))
        if other.scheme_id in family
        # Two spellings of a UUID may be two concepts.
        if local_name(other.iri) == local_name(row.iri) or label_key(other.label) == label_key(row.label)
    ]
    best = max(spellings, key=lambda o: (not o.retired, not view.schemes[o.scheme_id].withdrawn, o.iri), default=row)
    return rows if (best.iri, best.scheme_id) == (row.iri, row.scheme_id) else [best]


def _twin(view: RevisionView, rows: list[Row]) -> list[Row]:
    """The rows of the concept that a malformed or respelled one is the same as; else its own."""
    row = rows[0]
    if not (row.traits & Trait.REPAIRED or row.retired) or not (row.identifier or "").startswith(UUID_URN):
        return rows
    twins = [
        other
        for other in view.lookup.by_identifier(row.identifier or "")
        if other.scheme_id == row.scheme_id
        and other.identifier == row.identifier
        and label_key(other.label) == label_key(row.label)
        and ((other.traits | row.traits) & Trait.REPAIRED or plain_iri(other.iri) == plain_iri(row.iri))
        and (row.retired or _voltage(view, other) == _voltage(view, row))
    ]
    best = min(twins, key=lambda twin: (twin.retired, twin.traits & Trait.REPAIRED, twin.iri), default=row)
    return rows if best.iri == row.iri else [best]


def _voltage(view: RevisionView, row: Row) -> str:
    return number_key(view.concept([row]).value("BaseVoltage.nominalVoltage") or "")


def resolve(
    view: RevisionView,
    reference: str,
    role: str | None = None,
    scheme: str | None = None,
    strict: bool = False,
    lang: str | None = None,
) -> Resolution:
    """What a reference means. The view remembers the answer."""
    question = (reference, role, scheme, strict, lang)
    answer = view.answers.get(question)
    if answer is None:
        # rdflib's terms are strings that compare and hash unlike their text.
        answer = _answer(view, str(reference), role, scheme, strict, lang or view.config.language)
        if len(view.answers) >= _REMEMBERED:
            view.answers.clear()
        if len(reference) <= _LONGEST_REMEMBERED:
            view.answers[question] = answer
    return answer


def resolve_many(
    view: RevisionView, references: list[str], role: str | None, scheme: str | None, strict: bool, lang: str | None
) -> list[Resolution]:
    """One query finds those that are the very IRI of a concept with nothing to remark, as most are."""
    scope, language = view.scope(role, scheme), lang or view.config.language
    new = (text for text in references if (text, role, scheme, strict, lang) not in view.answers)
    found: dict[str, Row | None] = {}
    for row in view.within(view.lookup.by_iris(new), scope):
        found[row.iri] = None if row.iri in found or view.is_notable(row) or view.is_local(row.scheme_id) else row
    plain = {
        iri: Resolution(iri, "resolved", "exact", view.concept([row], language)) for iri, row in found.items() if row
    }
    return [plain.get(text) or resolve(view, text, role, scheme, strict, lang) for text in references]


def _answer(
    view: RevisionView, reference: str, role: str | None, scheme: str | None, strict: bool, lang: str | None
) -> Resolution:
    scope = view.scope(role, scheme)
    match, found = _find(view, reference, scope, strict)
    if not found:
        return _not_found(view, reference, scope, strict, lang, " and ".join(filter(None, (role, scheme))))
    if len(found) == len(found[0]) == 1 and not view.is_notable(found[0][0]):
        return Resolution(reference, "resolved", match, view.concept(found[0], lang))
    groups = [_twin(view, _moved(view, rows) if rows[0].retired else rows) for rows in found]
    if len(groups) > 1:
        groups = list({rows[0].iri: rows for rows in groups}.values())
    if len(groups) > 1:
        candidates = tuple(view.concept(rows, lang) for rows in groups)
        return Resolution(reference, "ambiguous", match, None, candidates, (), ("write the full IRI of the one meant",))
    rows = groups[0]
    notes = view.remarks(rows)
    if rows[0].iri != found[0][0].iri and len(found) == 1:
        notes.append(f"{found[0][0].iri} is the same concept under another spelling")
    if rows[0].retired and rows[0].identifier:
        notes += _successors(view, rows[0])
    return Resolution(reference, "resolved", match, view.concept(rows, lang), (), (), tuple(notes))


def _successors(view: RevisionView, retired: Row) -> list[str]:
    others = view.lookup.by_identifier(retired.identifier or "")
    return [
        f"its identifier now belongs to {other.iri} ({other.label})"
        for other in sorted(others)
        if other.scheme_id in view.family(retired.scheme_id) and not other.retired
    ]


def _not_found(
    view: RevisionView, reference: str, scope: Scope, strict: bool, lang: str | None, wanted: str
) -> Resolution:
    notes = []
    near: list[list[Row]] = []
    if strict:
        match, near = _find(view, reference, scope, strict=False)
        if near:
            notes.append(
                f"strict mode allows no {match} match; without it this is {named(view, (rows[0] for rows in near))}"
            )
    if scope.is_narrowed and not near:
        if outside := _find(view, reference, EVERYWHERE, strict=False)[1]:
            notes.append(f"it is outside {wanted}: it is {named(view, (rows[0] for rows in outside))}")
        elif scope.role and not (scope.role_schemes or scope.role.eic or scope.role.types):
            notes.append(f"the mirror has no scheme for {wanted}; sync {some(scope.role.schemes, 1)} first")
    if not near:
        notes += _diagnosis(view, reference)
        near = [rows for rows in suggest(view, reference, scope) if without_overruled(view, rows[0].iri, rows, scope)]
    suggestions = [view.concept(rows, lang) for rows in near]
    return Resolution(reference, "not_found", None, None, (), tuple(suggestions), tuple(notes))


def _diagnosis(view: RevisionView, reference: str) -> list[str]:
    plain = plain_iri(reference)
    last = local_name(plain) if is_http(plain) else plain
    if not plain:
        return ["the reference is empty"]
    if (code := eic_code(last)) and (problem := eic_problem(code)):
        return [problem]
    digits = object_id(last).replace("-", "").lower()
    if 30 <= len(digits) <= 34 and not digits.strip("0123456789abcdef") and not repair_uuid(last):
        return [f"it is not a UUID: it has {len(digits)} hex digits, not 32"]
    if targets := view.aliases.get(plain):
        return [
            f"its alias leads to {target}, which is not mirrored"
            for target in targets
            if not alias_target(view, target)
        ]
    if name := structure_of(view, reference):
        return [f"it is not a concept, but the scheme {name} or a part of it"]
    return []


def structure_of(view: RevisionView, reference: str) -> str | None:
    """The name of the scheme that a reference is itself, or is the header or a collection of."""
    plain = plain_iri(reference)
    found = view.prefixes.get(plain) or view.lookup.described(reference) or view.lookup.described(plain)
    return min((view.schemes[number].name for number in found), default=None)
