"""`/rest/v1/`: the Skosmos REST API, on vocabularies and their labels."""

from collections import Counter
from typing import Annotated

from fastapi import APIRouter, FastAPI, HTTPException, Query, Request, Response

from refsync.core.domain.model import Json
from refsync.core.domain.namespaces import SKOS, local_name
from refsync.core.domain.text import search_form
from refsync.formats.rdf.write import MEDIA_TYPES
from refsync.query.view.hierarchy import neighbours
from refsync.query.view.scheme_index import Indexes, SchemeIndex
from refsync.service.http.addresses import slugs_of
from refsync.service.pages.linked_data import Downloads, best_syntax
from refsync.service.runtime.state import State
from refsync.service.skosmos import search as skosmos_search
from refsync.service.skosmos.concepts import Vocabularies, add_concept_calls, brief, reply, row_of
from refsync.service.skosmos.search import Hit, is_in

Count = Annotated[int, Query(ge=0)]

_LABEL_KINDS = ("prefLabel", "altLabel", "hiddenLabel")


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
    def search(
        request: Request,
        query: str,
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
        unique: bool = False,
    ) -> Response:
        kinds = set(kind.replace("skos:", SKOS.base).split())
        hits: list[Hit] = []
        for index in vocabularies.several((vocid or vocab).split()):
            found = list(skosmos_search.search(index, query, lang, with_collections=SKOS.Collection in kinds))
            hits += _narrowed(index, found, parent, group, kinds)
        hits.sort(key=Hit.order)
        if unique:
            hits = list({hit.iri: hit for hit in hits}.values())
        end = offset + maxhits if maxhits else None
        shown = hits[offset:end]
        return reply(
            request, results=[hit.to_json(labellang) | _fields(hit, fields, labellang or lang) for hit in shown]
        )

    @router.get("/{vocid}/lookup")
    def lookup(request: Request, vocid: str, label: str, lang: str | None = None) -> Response:
        hits = skosmos_search.lookup(vocabularies.one(vocid), label, lang)
        if hits:
            return reply(request, result=[hit.to_json(None) for hit in hits])
        raise HTTPException(404, f"no concept is labelled {label}")


def _narrowed(index: SchemeIndex, hits: list[Hit], parent: str | None, group: str | None, kinds: set[str]) -> list[Hit]:
    """Keep the hits that lie below a parent, are in a group, and have one of some classes."""
    if parent:
        below = index.below(parent)
        hits = [hit for hit in hits if hit.iri in below]
    if group:
        members = {item.iri for item in index.members(group, None)} if group in index.collections else set()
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
    def letters(request: Request, vocid: str, lang: str | None = None) -> Response:
        found = {_letter(hit.matched.value) for hit in _initials(vocabularies.one(vocid), lang)}
        return reply(request, indexLetters=sorted(found, key=lambda letter: (not letter.isalpha(), letter)))

    @router.get("/{vocid}/index/{letter}")
    def by_letter(request: Request, vocid: str, letter: str, lang: str | None = None) -> Response:
        wanted = letter if letter in ("0-9", "!*") else _letter(letter)
        hits = [hit for hit in _initials(vocabularies.one(vocid), lang) if _letter(hit.matched.value) == wanted]
        listed = [hit.to_json(None) | {"localname": local_name(hit.iri)} for hit in sorted(hits, key=Hit.order)]
        return reply(request, indexConcepts=listed)


def _letter(text: str) -> str:
    """Return the entry of the alphabetical index that a label stands under."""
    first = search_form(text)[:1].upper()
    if first.isalpha():
        return first
    return "0-9" if first.isdigit() else "!*"


def _fields(hit: Hit, fields: str, language: str | None) -> Json:
    """Return the further properties that a search asked to have with each hit."""
    view = hit.index.view
    found = {}
    for name in fields.split() if hit.iri in hit.index.names else ():
        row = row_of(hit.index, hit.iri)
        if name in ("broader", "narrower", "related"):
            found[name] = [brief(view, iri, language) for iri in neighbours(view, row, name)]
        else:
            found["skos:" + name] = [
                {"uri": s.value} if s.kind == "iri" else {"lang": s.language or "", "value": s.value}
                for s in view.meaning(row)
                if s.predicate == SKOS.base + name and s.kind != "blank"
            ]
    return {name: values for name, values in found.items() if values}


def _about(index: SchemeIndex) -> Json:
    return {"id": slugs_of(index.view)[index.number], "title": index.scheme.title or index.scheme.name}


def _add_data(router: APIRouter, vocabularies: Vocabularies, downloads: Downloads) -> None:
    @router.get("/vocabularies")
    def listed(request: Request) -> Response:
        return reply(request, vocabularies=[{"uri": _about(i)["id"], **_about(i)} for i in vocabularies.several([])])

    @router.get("/data")
    @router.get("/{vocid}/data")
    def data(
        request: Request,
        vocid: str | None = None,
        uri: str | None = None,
        form: Annotated[str | None, Query(alias="format")] = None,
    ) -> Response:
        syntax = best_syntax(form.replace(" ", "+") if form else request.headers.get("accept"))
        if syntax is None:
            raise HTTPException(406, f"the format must be one of {', '.join(MEDIA_TYPES.values())}")
        index = vocabularies.one(vocid) if vocid else vocabularies.holding(uri or "")
        if not uri:
            return downloads.scheme(request, index.view, index.number, syntax)
        if uri in index.collections:
            return downloads.subject(request, index.view, index.number, uri, syntax)
        return downloads.concept(request, index.view, row_of(index, uri), syntax)


def _add_descriptions(router: APIRouter, vocabularies: Vocabularies) -> None:
    @router.get("/types")
    @router.get("/{vocid}/types")
    def types(request: Request, vocid: str | None = None) -> Response:
        if vocid:
            vocabularies.one(vocid)
        return reply(request, types=[{"uri": iri, "label": local_name(iri)} for iri in (SKOS.Concept, SKOS.Collection)])

    @router.get("/{vocid}/")
    def vocabulary(request: Request, vocid: str) -> Response:
        index = vocabularies.one(vocid)
        languages = index.languages or ["en"]
        described = {"uri": index.scheme.iri, "type": "skos:ConceptScheme", "prefLabel": _about(index)["title"]}
        default = next((tag for tag in languages if tag.startswith("en")), languages[0])
        return reply(request, **_about(index), defaultLanguage=default, languages=languages, conceptschemes=[described])

    @router.get("/{vocid}/vocabularyStatistics")
    def statistics(request: Request, vocid: str) -> Response:
        index = vocabularies.one(vocid)
        concepts = {"class": SKOS.Concept, "label": "Concept", "count": index.scheme.concepts}
        groups = {"class": SKOS.Collection, "label": "Collection", "count": len(index.collections)}
        return reply(request, **_about(index), concepts=concepts, subTypes=[], conceptGroups=groups)

    @router.get("/{vocid}/labelStatistics")
    def label_statistics(request: Request, vocid: str) -> Response:
        index = vocabularies.one(vocid)
        counts = Counter((name.language or "", name.kind) for names in index.names.values() for name in names)
        languages = [
            {"language": tag, "properties": [{"property": f"skos:{k}", "labels": counts[tag, k]} for k in _LABEL_KINDS]}
            for tag in sorted({tag for tag, kind in counts if kind in _LABEL_KINDS})
        ]
        return reply(request, **_about(index), languages=languages)
