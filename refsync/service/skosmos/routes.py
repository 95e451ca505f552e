"""`/rest/v1/`: the Skosmos REST API, on vocabularies and their labels."""

from collections import Counter
from typing import Annotated

from fastapi import APIRouter, FastAPI, HTTPException, Query, Request, Response
from pydantic import BeforeValidator

from refsync.core.domain.identifiers import local_name
from refsync.core.domain.model import Json
from refsync.core.domain.namespaces import DCTERMS, RDFS, SKOS
from refsync.core.domain.statements import Statement
from refsync.core.domain.text import search_form
from refsync.formats.rdf.write import MEDIA_TYPES
from refsync.query.view.hierarchy import neighbours
from refsync.query.view.scheme_index import Indexes, SchemeIndex
from refsync.service.http.addresses import slugs_of
from refsync.service.pages.linked_data import Downloads, best_syntax, described
from refsync.service.runtime.json_text import encoded
from refsync.service.runtime.state import State
from refsync.service.skosmos import search as skosmos_search
from refsync.service.skosmos.concepts import Count, Vocabularies, add_concept_calls, brief, row_of
from refsync.service.skosmos.json_ld import compacted, json_response, link_to, list_of, reply
from refsync.service.skosmos.search import Hit, is_in

_LABEL_KINDS = ("prefLabel", "altLabel", "hiddenLabel")

_RELATIONS = ("broader", "narrower", "related")
_VOCABULARY = {"id": "onki:vocabularyIdentifier", "title": DCTERMS.title}


def add_skosmos(app: FastAPI, state: State, downloads: Downloads, indexes: Indexes) -> None:
    """Add all calls under `/rest/v1/`."""
    router = APIRouter(prefix="/rest/v1", tags=["Skosmos"])
    vocabularies = Vocabularies(state, indexes)
    _add_searches(router, vocabularies)
    _add_alphabet(router, vocabularies)
    _add_data(router, vocabularies, downloads)
    _add_descriptions(router, vocabularies)
    add_concept_calls(router, vocabularies)
    app.include_router(router)


def _add_searches(router: APIRouter, vocabularies: Vocabularies) -> None:
    @router.get("/search")
    @router.get("/{vocid}/search")
    @vocabularies.in_turn
    def search(
        request: Request,
        query: str | None = None,
        vocid: str | None = None,
        vocab: str = "",
        lang: str | None = None,
        labellang: str | None = None,
        kind: Annotated[str, Query(alias="type")] = "",
        parent: str | None = None,
        group: str | None = None,
        maxhits: Count = 0,
        offset: Count = 0,
        fields: str = "",
        *,
        unique: Annotated[bool, BeforeValidator(lambda given: given or False)] = False,
    ) -> Response:
        pattern = query or ("*" if group or parent else query)
        if pattern is None:
            raise HTTPException(400, "give a query, a group or a parent")
        kinds = set(kind.replace("skos:", SKOS.base).split())
        hits: list[Hit] = []
        for index in vocabularies.several((vocid or vocab).split()):
            found = list(skosmos_search.search(index, pattern, lang, with_collections=SKOS.Collection in kinds))
            hits += _narrowed(index, found, parent, group, kinds)
        hits.sort(key=Hit.order)
        if unique:
            hits = list({hit.iri: hit for hit in hits}.values())
        names = [name for name in dict.fromkeys(fields.split()) if name.isalpha()]
        # The keys of a hit itself keep their form, even if a field has the same name.
        described_hits = (
            _fields(hit, names, labellang or lang) | hit.to_json(labellang) for hit in _page(hits, offset, maxhits)
        )
        results = list(map(encoded, described_hits))
        return reply(request, _field_terms(names) | {"results": list_of("onki:results")}, results=results)

    @router.get("/{vocid}/lookup")
    @vocabularies.in_turn
    def lookup(request: Request, vocid: str, label: str, lang: str | None = None) -> Response:
        hits = skosmos_search.lookup(vocabularies.one(vocid), label, lang)
        if hits:
            return reply(request, {"result": list_of("onki:results")}, result=[hit.to_json(None) for hit in hits])
        raise HTTPException(404, f"no concept is labelled {label}")


def _page(hits: list[Hit], offset: int, limit: int) -> list[Hit]:
    return hits[offset : offset + limit] if limit else hits[offset:]


def _narrowed(index: SchemeIndex, hits: list[Hit], parent: str | None, group: str | None, kinds: set[str]) -> list[Hit]:
    """Keep the hits that lie below a parent, are in one of some groups, and have one of some classes."""
    if parent:
        below = index.below(parent)
        hits = [hit for hit in hits if hit.iri in below]
    if group:
        groups = [iri for iri in group.split() if iri in index.collections]
        members = {item.iri for iri in groups for item in index.members(iri, None)}
        hits = [hit for hit in hits if hit.iri in members]
    if kinds - {SKOS.Concept}:
        hits = [hit for hit in hits if not kinds.isdisjoint(hit.types())]
    return hits


def _initials(index: SchemeIndex, lang: str | None) -> list[Hit]:
    """Return a hit for each preferred and alternative label, for the alphabetical index."""
    found = (Hit(index, iri, names, name) for iri, names in index.names.items() for name in names)
    return [hit for hit in found if hit.matched.kind in ("prefLabel", "altLabel") and is_in(hit.matched, lang)]


def _add_alphabet(router: APIRouter, vocabularies: Vocabularies) -> None:
    @router.get("/{vocid}/index/")
    @vocabularies.in_turn
    def letters(request: Request, vocid: str, lang: str | None = None) -> Response:
        found = {_letter(hit.matched.value) for hit in _initials(vocabularies.one(vocid), lang)}
        in_order = sorted(found, key=lambda letter: (not letter.isalpha(), letter))
        return reply(request, {"indexLetters": list_of("onki:indexLetters")}, indexLetters=in_order)

    @router.get("/{vocid}/index/{letter}")
    @vocabularies.in_turn
    def by_letter(
        request: Request, vocid: str, letter: str, lang: str | None = None, limit: Count = 0, offset: Count = 0
    ) -> Response:
        wanted = letter if letter in ("0-9", "!*") else _letter(letter)
        hits = [hit for hit in _initials(vocabularies.one(vocid), lang) if _letter(hit.matched.value) == wanted]
        shown = _page(sorted(hits, key=Hit.order), offset, limit)
        listed = [encoded(hit.to_json(None) | {"localname": local_name(hit.iri)}) for hit in shown]
        return reply(request, {"indexConcepts": list_of("onki:indexConcepts")}, indexConcepts=listed)


def _letter(text: str) -> str:
    """Return the entry of the alphabetical index that a label stands under."""
    first = search_form(text)[:1].upper()
    if first.isalpha():
        return first
    return "0-9" if first.isdigit() else "!*"


def _fields(hit: Hit, names: list[str], language: str | None) -> Json:
    """Return the further properties that a search asked to have with each hit."""
    if hit.iri not in hit.index.names:
        return {}
    view = hit.index.view
    found: Json = {}
    for name in names:
        row = row_of(hit.index, hit.iri)
        if name in _RELATIONS:
            found[name] = [brief(view, iri, language) for iri in neighbours(view, row, name)]
            continue
        stated = [s for s in view.meaning(row) if s.predicate == SKOS.base + name and s.kind != "blank"]
        found[name] = [_field_value(statement, statement.language) for statement in stated]
        # Programs for release 0.2 read this key.
        found["skos:" + name] = [_field_value(statement, statement.language or "") for statement in stated]
    return {name: values for name, values in found.items() if values}


def _field_value(statement: Statement, language: str | None) -> Json:
    return {"uri": statement.value} if statement.kind == "iri" else {"lang": language, "value": statement.value}


def _field_terms(names: list[str]) -> Json:
    """Define the keys of some fields. Those with a prefix repeat the others, so a processor is told to skip them."""
    terms: Json = {}
    for name in names:
        if name in _RELATIONS:
            terms[name] = link_to(SKOS.base + name)
        elif name not in ("uri", "type", "lang", "vocab", "skos", "onki"):
            terms[name] = {"@id": SKOS.base + name, "@context": {"lang": "@language", "value": "@value"}}
            terms["skos:" + name] = None
    return terms


def _about(index: SchemeIndex) -> Json:
    return {"id": slugs_of(index.view)[index.number], "title": index.scheme.title or index.scheme.name}


def _add_data(router: APIRouter, vocabularies: Vocabularies, downloads: Downloads) -> None:
    @router.get("/vocabularies")
    def listed(request: Request) -> Response:
        found = [{"uri": _about(index)["id"], **_about(index)} for index in vocabularies.several([])]
        return reply(request, _VOCABULARY | {"vocabularies": "onki:hasVocabulary"}, vocabularies=found)

    @router.get("/data")
    @router.get("/{vocid}/data")
    def data(
        request: Request,
        vocid: str | None = None,
        uri: str | None = None,
        form: Annotated[str | None, Query(alias="format")] = None,
    ) -> Response:
        accept = form.replace(" ", "+") if form else request.headers.get("accept")
        syntax = best_syntax(accept)
        if syntax is None:
            raise HTTPException(406, f"the format must be one of {', '.join(MEDIA_TYPES.values())}")
        index = vocabularies.one(vocid) if vocid else vocabularies.holding(uri or "")
        if not uri:
            return downloads.scheme(request, index.view, index.number, syntax)
        lines = index.view.lines_of(index.number, uri) if uri in index.collections else row_of(index, uri).lines()
        descriptions = index.view.with_blank_nodes(index.number, (uri, lines))
        if syntax == "jsonld":
            return json_response(request, compacted(descriptions), accept)
        return described(request, descriptions, syntax)


def _add_descriptions(router: APIRouter, vocabularies: Vocabularies) -> None:
    @router.get("/types")
    @router.get("/{vocid}/types")
    def types(request: Request, vocid: str | None = None) -> Response:
        if vocid:
            vocabularies.one(vocid)
        found = [{"uri": iri, "label": local_name(iri)} for iri in (SKOS.Concept, SKOS.Collection)]
        return reply(request, {"types": "onki:hasType", "label": RDFS.label}, types=found)

    @router.get("/{vocid}/")
    def vocabulary(request: Request, vocid: str) -> Response:
        index = vocabularies.one(vocid)
        languages = index.languages or ["en"]
        scheme = {"uri": index.scheme.iri, "type": "skos:ConceptScheme", "prefLabel": _about(index)["title"]}
        default = next((tag for tag in languages if tag.startswith("en")), languages[0])
        terms = _VOCABULARY | {"conceptschemes": "onki:hasConceptScheme"}
        terms |= {"defaultLanguage": "onki:defaultLanguage", "languages": "onki:language"}
        return reply(
            request, terms, **_about(index), defaultLanguage=default, languages=languages, conceptschemes=[scheme]
        )

    @router.get("/{vocid}/vocabularyStatistics")
    def statistics(request: Request, vocid: str) -> Response:
        index = vocabularies.one(vocid)
        concepts = {"class": SKOS.Concept, "label": "Concept", "count": index.scheme.concepts}
        groups = {"class": SKOS.Collection, "label": "Collection", "count": len(index.collections)}
        return reply(request, _VOCABULARY, **_about(index), concepts=concepts, subTypes=[], conceptGroups=groups)

    @router.get("/{vocid}/labelStatistics")
    @vocabularies.in_turn
    def label_statistics(request: Request, vocid: str) -> Response:
        index = vocabularies.one(vocid)
        counts = Counter((name.language or "", name.kind) for names in index.names.values() for name in names)
        languages = [
            {"language": tag, "properties": [{"property": f"skos:{k}", "labels": counts[tag, k]} for k in _LABEL_KINDS]}
            for tag in sorted({tag for tag, kind in counts if kind in _LABEL_KINDS})
        ]
        return reply(request, _VOCABULARY, **_about(index), languages=languages)
