"""Which scheme a document is, from its header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import unquote

from refsync.core.domain.errors import DocumentError
from refsync.core.domain.identifiers import is_http, plain_iri
from refsync.core.domain.labels import index_key
from refsync.core.domain.model import in_language
from refsync.core.domain.namespaces import DCAT, DCTERMS, MD, OWL, PROV, RDF, SKOS, local_name, standard_term
from refsync.core.domain.statements import Description, Statement, link, literal, parse_lines
from refsync.core.domain.text import some
from refsync.core.domain.times import instant, stamp

_VERSIONS = (DCAT.version, OWL.versionInfo, MD.base + "Model.version")
_GENERIC = re.compile("(concept)?sche(me|ma)|cs|vocab(ulary)?|thesaurus|skos|this|latest|current|index")
_DATES = (DCTERMS.issued, DCTERMS.modified, PROV.generatedAtTime, MD.base + "Model.created")


@dataclass(frozen=True)
class Identity:
    """`header` is the subject that describes the scheme; `issued` orders rival documents."""

    iri: str
    header: str
    name: str
    title: str | None = None
    version: str | None = None
    issued: str = ""

    @property
    def spellings(self) -> set[str]:
        """The plain IRIs by which a concept can name the scheme."""
        return {scheme_key(self.iri), scheme_key(self.header)}

    def has_under_it(self, iri: str) -> bool:
        return parent_of(iri) in member_prefixes(self.iri, self.name)


def scheme_key(iri: str) -> str:
    return plain_iri(iri.rstrip("#"))


def parent_of(iri: str) -> str:
    plain = plain_iri(iri)
    return plain.rpartition("#" if "#" in plain else "/")[0]


def described_headers(candidates: Sequence[Description]) -> list[Description]:
    """A bare type only mentions another scheme."""
    return [c for c in candidates if any(not line.startswith(f"<{RDF.type}>") for line in c[1])] or list(candidates)


def likely_headers(candidates: Sequence[Description]) -> list[Description]:
    described = described_headers(candidates)
    return [c for c in described if f"<{RDF.type}> <{SKOS.ConceptScheme}> ." in c[1]] or described


def made_header(iri: str) -> Description:
    """For concepts that come without one."""
    return iri, [link(RDF.type, SKOS.ConceptScheme), literal(SKOS.prefLabel, _name_in(iri, None) or local_name(iri))]


def choose_header(candidates: Sequence[Description]) -> Description:
    """The one header among the subjects that are typed like one."""
    left = likely_headers(candidates)
    mentioned = {s.value for iri, lines in left for s in parse_lines(lines) if s.value != iri}
    left = [c for c in left if c[0] not in mentioned] or left
    if len(left) > 1:
        raise DocumentError(
            f"the document has {len(left)} headers ({some(iri for iri, _ in left)}); "
            "say with skos:inScheme, or with `sync --scheme IRI`, which one its concepts belong to"
        )
    return left[0]


def identify(header: Description, fallback_name: str) -> Identity:
    subject, lines = header
    statements = parse_lines(lines)

    def given(*predicates: str) -> list[Statement]:
        for predicate in predicates:
            found = [s for s in statements if standard_term(s.predicate) == predicate and s.value.strip()]
            if found := [s for s in found if s.kind != "blank"]:
                return found
        return []

    series = given(DCAT.isVersionOf)
    iri = series[0].value.strip() if series else subject
    title = in_language(given(SKOS.prefLabel, DCTERMS.title), None)
    dates = (stamp(moment) for s in given(*_DATES) if (moment := instant(s.value)))
    name = _name_in(iri, title) or title or fallback_name
    version = in_language(given(*_VERSIONS), None)
    return Identity(iri, subject, name, title, version, _issue(max(dates, default=""), version or ""))


def _issue(date: str, version: str) -> str:
    """Text that sorts by date, then by version. The EU's tables have their date only in their version."""
    if not date and (day := re.match(r"20[0-9]{6}\b", version)) and (moment := instant(day[0])):
        date = stamp(moment)
    return date + " " + re.sub(r"[0-9]+", lambda number: number[0].zfill(12), version)


def _name_in(iri: str, title: str | None) -> str | None:
    """The path segment that the title repeats, else the last one that does not mark an edition or a kind of file."""
    if not is_http(iri):
        return None
    host, *path = re.split("[/#]", unquote(iri).partition("://")[2])
    segments = [s for s in path if index_key(s) and not re.fullmatch(r"v?[\d.]+|NCP", s)]
    while len(segments) > 1 and _GENERIC.fullmatch(index_key(segments[-1])) and segments[-1] != title:
        segments.pop()
    if segments and index_key(segments[-1]) not in index_key(title or ""):
        repeated = [s for s in segments if index_key(s) == index_key(title or "")]
        segments = repeated or segments
    return segments[-1] if segments else title or host


def member_prefixes(iri: str, name: str) -> set[str]:
    """The plain IRIs directly under which a scheme's members can be named by label."""
    if not is_http(iri):
        return set()
    plain = plain_iri(iri).rstrip("#")
    head, found, _ = (plain + "/").partition(f"/{name}/")
    return {plain, f"{head}/{name}"} if found else {plain}
