"""The rule for one row: it is matched only on evidence that fits exactly one current concept."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from refsync.core.domain.model import Concept
from refsync.query.names.likeness import Difference
from refsync.query.names.shortening import may_be_shortened
from refsync.schemes.matching.clues import Clue, Kind, any_clue, global_clue
from refsync.schemes.matching.namesakes import (
    EqualNames,
    Namesake,
    compared_with,
    equal_names,
    other_long_form,
    rank,
    similar_names,
)
from refsync.schemes.matching.report import Candidate, RowMatch
from refsync.schemes.matching.target import Target

USUAL_CANDIDATES = 3
LONGEST_CELL = 2000
"""A longer text is neither a name nor an identifier, and only its start is read."""

# Without its punctuation, `n/a` would be the code of Namibia.
_NO_NAME = re.compile(r"(?i)[\s?-]*|\s*#?n ?[/.] ?a\.?\s*")
_NUMBERS = (Kind.VAT, Kind.ACER, Kind.CODE)
_MOST_EQUAL = 30
_CERTAIN = 100
_NEAR_IDENTIFIER = 60
# Scores that are closer than this differ only in accents or punctuation.
_CLEARLY_BETTER = 0.02
# People lose these when they copy a name.
_EASILY_LOST = frozenset({Difference.SPACES, Difference.MISSING_FORM})


class Evidence(NamedTuple):
    """What a row says of the thing that it means.

    `names` are its name, or its name in several languages. `nicknames` only bring in candidates.
    """

    names: Sequence[str]
    clues: Sequence[Clue] = ()
    nicknames: Sequence[str] = ()


def match_cells(target: Target, name: str, identifiers: Iterable[str], most: int) -> RowMatch:
    """Match a row that has a name and some identifiers. The name may be an IRI, a UUID or an EIC code itself."""
    name = name[:LONGEST_CELL]
    clues = list(filter(None, (any_clue(target, text[:LONGEST_CELL]) for text in identifiers if text.strip())))
    is_a_name = not _NO_NAME.fullmatch(name) and all(clue.text != name for clue in clues)
    return decide(target, name, Evidence([name] if is_a_name else [], clues), most)


def decide(target: Target, name: str, evidence: Evidence, most: int) -> RowMatch:
    """Weigh the evidence of the row that is called `name`. Give at most `most` candidates."""
    evidence = _with_identifiers_among_names(target, evidence)
    equal = [equal_names(target, name) for name in evidence.names]
    namesakes = _all_namesakes(target, evidence, equal, most)
    identified = _identified(target, evidence, namesakes)
    if identified:
        chosen, doubt = _judge_identified(target, evidence, identified, namesakes)
    else:
        chosen, doubt = _judge_names(evidence, namesakes, max((one.current for one in equal), default=0))
    if chosen:
        reason = _reason_for(chosen, evidence)
        return RowMatch(name, "matched", reason, (Candidate(chosen.concept, _CERTAIN, reason),))
    candidates = _candidates(evidence, identified, namesakes)[:most]
    if not candidates:
        return RowMatch(name, "none", doubt or _why_none(evidence))
    reason = "; ".join(filter(None, (candidates[0].reason, doubt)))
    return RowMatch(name, "review", reason, tuple(candidates))


def _with_identifiers_among_names(target: Target, evidence: Evidence) -> Evidence:
    """Take each name that is an IRI, a UUID or an EIC code for an identifier."""
    names = []
    clues = []
    for name in evidence.names:
        clue = global_clue(target, name)
        # A real name, such as `50Hertz Offshore1`, may have the form of an EIC code.
        if clue and (clue.concepts or not _may_be_a_name(target, clue)):
            clues.append(clue)
        else:
            names.append(name)
    return Evidence(names, [*clues, *evidence.clues], evidence.nicknames)


def _may_be_a_name(target: Target, clue: Clue) -> bool:
    if equal_names(target, clue.text).by_iri:
        return True
    return clue.kind is Kind.EIC and not clue.near and bool(similar_names(target, clue.text, 1))


def _all_namesakes(target: Target, evidence: Evidence, equal: list[EqualNames], most: int) -> list[Namesake]:
    """Return the concepts that the names lead to, each once, and the best first.

    Of very many with an equal name, only the first are among them, and those that have one of the row's identifiers.
    """
    identified = [iri for clue in evidence.clues for iri in clue.concepts]
    found: list[Namesake] = []
    for alike in equal:
        found += islice(alike.by_iri.values(), _MOST_EQUAL)
        found += [alike.by_iri[iri] for iri in identified if iri in alike.by_iri]
    for name in (*evidence.names, *evidence.nicknames):
        found += similar_names(target, name, most + 1)
    best: dict[str, Namesake] = {}
    for namesake in sorted(found, key=rank):
        first = best.setdefault(namesake.concept.iri, namesake)
        # An equal display name is evidence, even where the full name has the better score.
        if namesake.is_equal and not first.is_equal:
            best[namesake.concept.iri] = namesake._replace(
                likeness=namesake.likeness._replace(score=first.likeness.score)
            )
    return sorted(best.values(), key=rank)


def _is_current(concept: Concept) -> bool:
    return concept.state == "current"


def _identified(target: Target, evidence: Evidence, namesakes: list[Namesake]) -> list[Namesake]:
    """Return the concepts that have any of the row's identifiers. The one whose name fits best comes first."""
    equal = {namesake.concept.iri: namesake for namesake in namesakes if namesake.is_equal}
    concepts = {iri: concept for clue in evidence.clues for iri, concept in clue.concepts.items()}
    found = [equal.get(iri) or compared_with(target, concept, evidence.names) for iri, concept in concepts.items()]
    return sorted(found, key=rank)


class _Verdict(NamedTuple):
    """The concept that a row is matched to. If there is none, `doubt` may say what stands in the way."""

    chosen: Namesake | None = None
    doubt: str | None = None


def _judge_identified(
    target: Target, evidence: Evidence, identified: list[Namesake], namesakes: list[Namesake]
) -> _Verdict:
    """Decide on a row that has a known identifier."""
    known = [clue for clue in evidence.clues if clue.concepts]
    agreed = [one for one in identified if not any(clue.speaks_against(one.concept) for clue in known)]
    if not agreed:
        return _Verdict(doubt="the row's identifiers name different concepts")
    verdict = _the_current_one(_best_named(agreed), "fit this row")
    chosen = verdict.chosen
    if chosen is None:
        return verdict
    if evidence.names and _contradicts(chosen, namesakes):
        return _Verdict(doubt=f"the name contradicts the {known[0].kind}")
    if not evidence.names and not any(clue.is_complete for clue in known):
        return _Verdict(doubt="the number lacks its country, and no name confirms it")
    # Numbers are mixed up among sister companies, and what was cut off a name may be all that tells those apart.
    if not chosen.is_equal and all(clue.kind in _NUMBERS for clue in known):
        for name in evidence.names:
            is_shortened = may_be_shortened(name) or not chosen.likeness.fits
            sister = other_long_form(target, chosen, name) if is_shortened else None
            if sister:
                return _Verdict(doubt=f"the name may also be short for {sister.label}")
    return _unless_identifiers_object(chosen, evidence)


def _best_named(agreed: list[Namesake]) -> list[Namesake]:
    """Return those of some concepts that the row's name points to. One VAT number may belong to many codes."""
    equal = [one for one in agreed if one.is_equal and one.is_preferred]
    whole = [one for one in agreed if one.losses == 0]
    agreeing = [one for one in agreed if one.losses is not None or one.likeness.fits]
    # A display name is too short to tell them apart.
    by_full_name = agreeing if all(one.is_preferred or one.losses is not None for one in agreeing) else []
    return equal or whole or by_full_name or agreed


def _contradicts(identified: Namesake, namesakes: list[Namesake]) -> bool:
    """Say whether a row's name does not fit the concept that its identifier names, or fits another one better."""
    rivals = [other for other in namesakes if other.concept.iri != identified.concept.iri]
    if not identified.is_equal and any(other.is_equal for other in rivals):
        return True
    if not identified.likeness.fits:
        if identified.losses is None:
            return True
        # A shortened name has a low score, so only a rival with all of the row's words counts.
        rivals = [other for other in rivals if other.likeness.fits and other.concept.label != identified.concept.label]
    best_rival = max((other.likeness.score for other in rivals), default=0)
    return best_rival > identified.likeness.score + _CLEARLY_BETTER


def _judge_names(evidence: Evidence, namesakes: list[Namesake], current: int) -> _Verdict:
    """Decide on a row that has no known identifier. `current` counts the current concepts that have its name."""
    equal = [namesake for namesake in namesakes if namesake.is_equal]
    if not equal:
        return _Verdict(doubt=_unknown(evidence.clues[0]) if evidence.clues else _tie(namesakes))
    if current > 1 and len(equal) >= _MOST_EQUAL:
        return _Verdict(doubt=f"{current} concepts have this name")
    verdict = _the_current_one(equal, "have this name")
    chosen = verdict.chosen
    if chosen is None:
        return verdict
    rival = next((other for other in namesakes if other is not chosen and _may_be_meant(other, chosen)), None)
    if rival:
        return _Verdict(doubt=f"it may also be meant for {rival.concept.label}")
    return _unless_identifiers_object(chosen, evidence)


def _tie(namesakes: list[Namesake]) -> str | None:
    """Word that the first candidate is no better than the next ones, if that is so."""
    tied = [other for other in namesakes if other.likeness.score == namesakes[0].likeness.score]
    return "other concepts fit just as well" if len(tied) > 1 else None


def _may_be_meant(other: Namesake, chosen: Namesake) -> bool:
    """Say whether a name that is equal to one concept's may be a careless spelling of another's."""
    if other.is_equal:
        return other.is_preferred and not chosen.is_preferred
    if not (_is_current(other.concept) and other.is_preferred and other.likeness.fits):
        return False
    # A display name is often only the first word of a name, which a whole group of companies may share.
    return not chosen.is_preferred or _EASILY_LOST.issuperset(other.likeness.differences)


def _the_current_one(fitting: list[Namesake], what: str) -> _Verdict:
    """Choose among concepts that fit equally well. `what` words how they fit."""
    current = [one for one in fitting if _is_current(one.concept)]
    if len(current) > 1:
        return _Verdict(doubt=f"{len(current)} concepts {what}")
    if not current:
        return _Verdict(doubt=f"the concept is {fitting[0].concept.state}")
    return _Verdict(current[0])


def _unless_identifiers_object(chosen: Namesake, evidence: Evidence) -> _Verdict:
    for clue in evidence.clues:
        if clue.speaks_against(chosen.concept):
            return _Verdict(doubt=_unknown(clue))
    return _Verdict(chosen)


def _unknown(clue: Clue) -> str:
    return "; ".join((f"no candidate has the {clue.kind} {clue.text}", *clue.notes))


def _why_none(evidence: Evidence) -> str:
    return "no concept has a similar name" if evidence.names else "the row has no name"


def _reason_for(namesake: Namesake, evidence: Evidence) -> str:
    """Word all that speaks for a concept."""
    kinds = dict.fromkeys(clue.kind for clue in evidence.clues if namesake.concept.iri in clue.concepts)
    reasons = [f"the same {kind}" for kind in kinds]
    if not kinds or namesake.likeness.fits or namesake.losses is not None:
        reasons.append(namesake.reason)
    return ", and ".join(reasons)


def _candidates(evidence: Evidence, identified: list[Namesake], namesakes: list[Namesake]) -> list[Candidate]:
    """Return the candidates of a row that is not matched. Identifiers come first, and then names."""
    found: dict[str, Candidate] = {}
    for namesake in (*identified, *namesakes):
        score = namesake.likeness.score
        if namesake in identified:
            score = (1 + score) / 2 if evidence.names else 1
        candidate = Candidate(namesake.concept, round(score * _CERTAIN), _reason_for(namesake, evidence))
        found.setdefault(namesake.concept.iri, candidate)
    for clue in evidence.clues:
        for concept in clue.near:
            found.setdefault(concept.iri, Candidate(concept, _NEAR_IDENTIFIER, f"nearly the same {clue.kind}"))
    return list(found.values())
