"""`/rest/v1/`: the calls of the Skosmos REST API that its Python client makes."""

from collections.abc import Callable
from typing import Annotated, Literal

from fastapi import APIRouter, FastAPI, HTTPException, Query, Request, Response

from refsync.core.model import Concept, Json
from refsync.core.namespaces import SKOS, local_name
from refsync.core.statements import parse_lines
from refsync.core.text import label_key
from refsync.normalise.vocabulary import preferred_label
from refsync.rdf.write import MEDIA_TYPES
from refsync.readmodel.hierarchy import ancestry, neighbours
from refsync.readmodel.view import RevisionView, Row
from refsync.service.linked_data import Documents
from refsync.service.responses import as_json
from refsync.service.state import State

_CONTEXT = {"@context": {"skos": SKOS.base, "uri": "@id", "type": "@type", "prefLabel": "skos:prefLabel"}}
_MOST_HITS = 10_000
_ALL = 2**31


def _number(view: RevisionView, vocid: str) -> int:
    if (number := view.by_slug.get(vocid)) is None:
        raise HTTPException(404, f"there is no vocabulary {vocid}")
    return number


def _row(view: RevisionView, number: int, uri: str) -> Row:
    for row in view.lookup.by_iri(uri):
        if row.scheme_id == number:
            return row
    raise HTTPException(404, f"{view.slugs[number]} has no concept {uri}")


def _brief(view: RevisionView, iri: str, lang: str | None) -> Json:
    found = view.concepts(view.lookup.by_iri(iri), lang)
    return {"uri": iri, "prefLabel": found[0].label if found else None}


def _hits(
    view: RevisionView, query: str, schemes: set[int] | None, lang: str | None, most: int
) -> list[tuple[Concept, Json]]:
    """A label matches as a whole, unless the query has `*`."""
    pattern = "*".join(map(label_key, query.split("*")))
    rows = view.lookup.by_label_pattern(pattern, schemes, most) if pattern else []
    hits = []
    for row in sorted({(row.iri, row.scheme_id): row for row in rows if not row.retired}.values(), key=_order(pattern)):
        concept = view.concept([row], lang)
        hit = {"uri": row.iri, "type": ["skos:Concept"], "prefLabel": concept.label, "lang": lang or "en"}
        if notation := concept.value(SKOS.notation):
            hit["notation"] = notation
        hits.append((concept, hit | {"vocab": view.slugs[row.scheme_id]}))
    return hits


def _order(pattern: str) -> Callable[[Row], tuple[bool, str, str]]:
    return lambda row: (label_key(row.label) != pattern.strip("*"), row.label.casefold(), row.iri)


def add_skosmos(app: FastAPI, state: State, documents: Documents) -> None:
    router = APIRouter(prefix="/rest/v1", tags=["Skosmos"])

    def reply(request: Request, **body: object) -> Response:
        return as_json(request, {**_CONTEXT, "uri": "", **body})

    @router.get("/vocabularies")
    def vocabularies(request: Request) -> Response:
        view = state.view()
        listed = [(view.slugs[n], s) for n, s in view.schemes.items() if not s.withdrawn]
        return reply(
            request, vocabularies=[{"uri": slug, "id": slug, "title": s.title or s.name} for slug, s in listed]
        )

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
        maxhits: Annotated[int, Query(ge=0)] = 100,
        offset: Annotated[int, Query(ge=0)] = 0,
        unique: bool = False,
    ) -> Response:
        view = state.view()
        # A concept can match by several labels, so more rows are read than are wanted.
        most = _MOST_HITS if parent or group or kind or not maxhits else min(_MOST_HITS, 3 * (offset + maxhits))
        hits = _hits(
            view, query, {_number(view, name) for name in (vocid or vocab).split()} or None, labellang or lang, most
        )
        if kinds := set(kind.replace("skos:", SKOS.base).split()):
            hits = [hit for hit in hits if not kinds.isdisjoint((SKOS.Concept, *hit[0].types))]
        if parent:
            hits = [
                hit for hit in hits if hit[0].iri != parent and parent in ancestry(view, hit[0].iri, "broader", _ALL)
            ]
        if group:
            lines = [x for n in view.lookup.described(group) for x in view.lines_of(n, group)]
            members = {statement.value for statement in parse_lines(lines)}
            hits = [hit for hit in hits if hit[0].iri in members]
        results = list({hit["uri"]: hit for _, hit in hits}.values()) if unique else [hit for _, hit in hits]
        return reply(request, results=results[offset:][: maxhits or None])

    @router.get("/data")
    @router.get("/{vocid}/data")
    def data(
        request: Request,
        vocid: str | None = None,
        uri: str | None = None,
        form: Annotated[str, Query(alias="format")] = MEDIA_TYPES["rdfxml"],
    ) -> Response:
        view = state.view()
        syntax = next((name for name, known in MEDIA_TYPES.items() if known == form.replace(" ", "+")), None)
        if syntax is None:
            raise HTTPException(406, f"format must be one of {', '.join(MEDIA_TYPES.values())}")
        if vocid and not uri:
            return documents.scheme(request, view, _number(view, vocid), syntax)
        found = [[_row(view, _number(view, vocid), uri or "")]] if vocid else view.by_iri(view.lookup.by_iri(uri or ""))
        if not found:
            raise HTTPException(404, f"there is no concept {uri}")
        return documents.concept(request, view, found[0][0], syntax)

    @router.get("/types")
    @router.get("/{vocid}/types")
    def types(request: Request, vocid: str | None = None) -> Response:
        if vocid:
            _number(state.view(), vocid)
        return reply(request, types=[{"uri": iri, "label": local_name(iri)} for iri in (SKOS.Concept, SKOS.Collection)])

    @router.get("/{vocid}/")
    def vocabulary(request: Request, vocid: str) -> Response:
        view = state.view()
        number = _number(view, vocid)
        scheme = view.schemes[number]
        sample = [s for row in view.lookup.page(number, "", 50) for s in view.concept([row]).statements]
        languages = sorted({s.language for s in sample if s.predicate == SKOS.prefLabel and s.language}) or ["en"]
        described = {"uri": scheme.iri, "type": "skos:ConceptScheme", "prefLabel": scheme.title or scheme.name}
        default = "en" if "en" in languages else languages[0]
        return reply(
            request,
            id=vocid,
            title=described["prefLabel"],
            defaultLanguage=default,
            languages=languages,
            conceptschemes=[described],
        )

    @router.get("/{vocid}/topConcepts")
    def top_concepts(request: Request, vocid: str, lang: str | None = None) -> Response:
        view = state.view()
        number = _number(view, vocid)
        found = [
            {
                "uri": row.iri,
                "label": view.concept([row], lang).label,
                "topConceptOf": view.schemes[number].iri,
                "hasChildren": bool(neighbours(view, row, "narrower")),
            }
            for row in view.lookup.page(number, "", _ALL)
            if not neighbours(view, row, "broader")
        ]
        return reply(request, topconcepts=found)

    @router.get("/{vocid}/lookup")
    def lookup(request: Request, vocid: str, label: str, lang: str | None = None) -> Response:
        view = state.view()
        if hits := _hits(view, label.replace("*", ""), {_number(view, vocid)}, lang, _MOST_HITS):
            return reply(request, result=[hit for _, hit in hits])
        raise HTTPException(404, f"no concept is labelled {label}")

    @router.get("/{vocid}/groups")
    def groups(request: Request, vocid: str, lang: str | None = None) -> Response:
        view = state.view()
        found = view.collections(_number(view, vocid))
        listed = [
            {"uri": iri, "prefLabel": preferred_label(parse_lines(lines), lang) or local_name(iri), "hasMembers": has}
            for iri, lines, has in found
        ]
        return reply(request, groups=listed)

    @router.get("/{vocid}/label")
    def label(request: Request, vocid: str, uri: str, lang: str | None = None) -> Response:
        view = state.view()
        return reply(request, uri=uri, prefLabel=view.concept([_row(view, _number(view, vocid), uri)], lang).label)

    @router.get("/{vocid}/{relation}")
    def related(
        request: Request,
        vocid: str,
        relation: Literal["broader", "narrower", "related", "broaderTransitive", "narrowerTransitive"],
        uri: str,
        lang: str | None = None,
        limit: Annotated[int, Query(ge=1)] = 1000,
    ) -> Response:
        view = state.view()
        row = _row(view, _number(view, vocid), uri)
        step = relation.removesuffix("Transitive")
        if step == relation:
            return reply(
                request, **{"uri": uri, step: [_brief(view, iri, lang) for iri in neighbours(view, row, step)]}
            )
        reached = ancestry(view, uri, step, limit)
        found = {iri: _brief(view, iri, lang) | ({step: onward} if onward else {}) for iri, onward in reached.items()}
        return reply(request, **{"uri": uri, relation: found})

    app.include_router(router)
