"""What a reference that names nothing amounts to. That depends on what can be known."""

import re
from typing import NamedTuple

from refsync.cimxml.reading.objects import is_object_reference
from refsync.cimxml.resolving.roles import SHARED_ROLES, WANTED
from refsync.core.domain.controls import control
from refsync.core.domain.identifiers import (
    EIC_URN,
    ENTSOE_HOST,
    UPSTREAM_HOSTS,
    UUID_URN,
    eic_code,
    eic_problem,
    host_of,
    is_absolute,
    is_http,
    is_valid_iri,
    local_name,
    parent_of,
    path_of,
    plain_iri,
    repair_uuid,
)
from refsync.core.domain.model import Resolution
from refsync.core.domain.text import some
from refsync.query.resolving.answers import is_known, missing_eic_list
from refsync.query.view.revision import RevisionView

_GATED = ("publisher", *SHARED_ROLES)
_EIC_TABLE = f"http://{ENTSOE_HOST}/EIC"
_SYNC = "sync the table that defines it, or configure an alias"
_ELSEWHERE = "write the IRI of a mirrored concept, or configure an alias for this one"
_MOST_SLIPS_IN_HOST = 3


class Judgement(NamedTuple):
    """The finding for a reference that names nothing. `predicate` follows the reference in the message.

    Unverified references with the same predicate are reported together.
    """

    rule: str
    predicate: str
    advice: str

    @property
    def is_unverified(self) -> bool:
        """Whether the reference may be right, for all that the mirror can tell."""
        return self.rule == "unverified-reference"


def judge(view: RevisionView, answer: Resolution, name: str, role: str | None, absent: list[str]) -> Judgement:
    """Judge a reference that was not found.

    `name` is that of its property. `absent` are the models that the file needs and the set lacks.
    """
    value = answer.reference.strip()
    if role and is_known(view, value):
        predicate = f"is not {WANTED[role]}; {'; '.join(answer.notes)}"
        return Judgement("wrong-role", predicate, f"name a concept in the role {role}")
    problem = _malformed(value, is_free_text=name == "dcterms:creator") if role == "publisher" else None
    if problem:
        return Judgement("reference-not-found", problem, _advice(answer, "name the party by its IRI or EIC code"))
    if is_object_reference(value):
        return _identifier(answer, role, absent)
    return _name(view, answer, role)


def _identifier(answer: Resolution, role: str | None, absent: list[str]) -> Judgement:
    """Judge an object's identifier, which an absent file may define."""
    if role == "baseVoltage" and absent:
        predicate = f"may be defined in {some(absent, 2)}, which the set lacks"
        return _unverified(predicate, "check the file together with its dependencies")
    if role == "baseVoltage" or role in SHARED_ROLES:
        return _not_found(answer, "add the boundary or reference file that defines it, or sync its scheme")
    return _unverified("is in no mirrored scheme", _advice(answer, _SYNC))


def _name(view: RevisionView, answer: Resolution, role: str | None) -> Judgement:
    """Judge an EIC code, an IRI or a label."""
    value = answer.reference.strip()
    code = eic_code(value)
    unlisted = _in_missing_list(view, answer, role)
    if unlisted:
        return unlisted
    if code and (eic_problem(code) or view.has_eic_register):
        return _not_found(answer)
    if code:
        return _in_table(view, answer, f"{_EIC_TABLE}/{code}", role)
    if value.startswith(UUID_URN + "http"):
        return _not_found(answer)._replace(advice=f"remove {UUID_URN} from the start of the IRI")
    if is_http(value):
        return _in_table(view, answer, plain_iri(value), role)
    if role in (*SHARED_ROLES, "baseVoltage") and not is_absolute(value):
        return _not_found(answer)
    return _unverified("is in no mirrored scheme", _advice(answer, _ELSEWHERE))


def _in_missing_list(view: RevisionView, answer: Resolution, role: str | None) -> Judgement | None:
    """Judge a valid EIC code of a kind that the mirror lacks altogether. Return None for any other reference."""
    plain = plain_iri(answer.reference)
    code = eic_code(local_name(plain) if parent_of(plain) == _EIC_TABLE else plain)
    advice = missing_eic_list(view, code) if code and not eic_problem(code) else None
    if not code or not advice:
        return None
    kind = code[2]
    configured = view.config.roles.get(role or "")
    if role and configured and kind not in configured.eic:
        predicate = f"is not found, and a {kind} code is not {WANTED[role]}"
        return Judgement("reference-not-found", predicate, f"name {WANTED[role]}")
    if role in _GATED:
        return Judgement("reference-not-found", f"is not found; the mirror has no {kind} codes", advice)
    return _unverified(f"is a {kind} code, and the mirror has no {kind} codes", advice)


def _malformed(value: str, *, is_free_text: bool) -> str | None:
    """Word why a value can name no party at all, or return None if it could."""
    if value.lower().startswith((EIC_URN, "urn:entsoe:")) and not eic_code(value):
        return "is malformed: an EIC code has 16 characters"
    if is_free_text or eic_code(value) or repair_uuid(value):
        return None
    if not value:
        return "is empty"
    if value.startswith(UUID_URN):
        return None if is_http(value.removeprefix(UUID_URN)) else "is malformed: it is no UUID"
    if value.startswith(("#", "_")) or not is_valid_iri(value):
        return "is malformed: it is no IRI, and names no party"
    if re.match("https?:", value, re.I) and not host_of(value):
        return "is malformed: it has no host"
    return None


def _in_table(view: RevisionView, answer: Resolution, plain: str, role: str | None) -> Judgement:
    """Judge an IRI by the table that it lies in: a mirrored one, a misspelled one, or an unknown one."""
    # In `http://host/Table/name`, there is a table between the host and the name.
    has_table = bool(path_of(parent_of(plain)))
    table = parent_of(plain) if has_table else plain
    if view.has_table(table) or view.lies_in_table(plain):
        return _not_found(answer)
    near = _near_table(view, table)
    if answer.reference.strip().startswith("https:"):
        table = table.replace("http:", "https:", 1)
    if near:
        predicate = f"is not found; the mirror has no table {table}, but has {near}"
        return Judgement("reference-not-found", predicate, _advice(answer, "correct the table's name"))
    if role in _GATED and view.is_mirrored_place(plain):
        predicate = f"is not found; its table, {table}, is not mirrored"
        return Judgement("reference-not-found", predicate, _advice(answer, _SYNC))
    elsewhere = _on_near_host(view, table)
    if elsewhere:
        predicate = f"is on a host that is not mirrored, and the mirror has the table {elsewhere}"
        return _unverified(predicate, _advice(answer, "correct the host"))
    # Only on a host of reference data does the form of an address show a table.
    if has_table and (view.is_mirrored_place(plain) or host_of(plain) in UPSTREAM_HOSTS):
        return _unverified(f"is in the table {table}, which is not mirrored", "sync that table, or configure an alias")
    return _unverified("is in no mirrored scheme", _advice(answer, _ELSEWHERE))


def _on_near_host(view: RevisionView, table: str) -> str | None:
    """Return a mirrored table of the same name, whose host is a few slips away."""
    from rapidfuzz.distance import DamerauLevenshtein

    path = path_of(table)
    for known in sorted(view.tables):
        slips = DamerauLevenshtein.distance(host_of(known) or "", host_of(table) or "")
        if path and path_of(known) == path and slips <= _MOST_SLIPS_IN_HOST:
            return known
    return None


def _near_table(view: RevisionView, table: str) -> str | None:
    """Return a mirrored table whose name is a slip or two away. The published names differ by three or more."""
    from rapidfuzz.distance import DamerauLevenshtein

    path = path_of(table).casefold()
    for known in sorted(view.tables):
        slips = 2 if len(local_name(known)) > 8 else 1
        is_near = DamerauLevenshtein.distance(path_of(known).casefold(), path) <= slips
        if is_near and path_of(known) and path and host_of(known) == host_of(table):
            return known
    return None


def _not_found(answer: Resolution, usual: str | None = None) -> Judgement:
    usual = usual or f"check the spelling with {control('`refsync search`')}, or sync the scheme that defines it"
    return Judgement("reference-not-found", "; ".join(["is not found", *answer.notes]), _advice(answer, usual))


def _unverified(predicate: str, advice: str) -> Judgement:
    return Judgement("unverified-reference", predicate, advice)


def _advice(answer: Resolution, usual: str) -> str:
    # A loader would not follow an IRI where the file has an identifier.
    if not answer.suggestions or answer.reference.strip().startswith(("#", "_")):
        return usual
    return f"did you mean {some(f'{c.iri} ({c.label})' for c in answer.suggestions[:2])}?"
