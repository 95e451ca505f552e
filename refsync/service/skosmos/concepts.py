"""The Skosmos calls on concepts, their hierarchy and their groups."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import wraps
from typing import Annotated, Literal, ParamSpec

from fastapi import APIRouter, HTTPException, Query, Request, Response
from pydantic import BeforeValidator

from refsync.core.domain.model import Json
from refsync.core.domain.text import natural_key
from refsync.query.view.hierarchy import ancestry, neighbours
from refsync.query.view.mappings import mappings
from refsync.query.view.revision import RevisionView, Row
from refsync.query.view.scheme_index import Indexes, Item, SchemeIndex, skos_names
from refsync.service.http.addresses import slugs_of
from refsync.service.runtime.state import State
from refsync.service.runtime.turns import IN_PROCESS, SMALL_SCHEME
from refsync.service.skosmos.json_ld import indexed, link_to, reply
from refsync.service.skosmos.search import is_in

Count = Annotated[int, Query(ge=0), BeforeValidator(lambda given: given or 0)]
"""A number that a client may leave empty. 0 means that there is no limit."""

_TREE = {
    "label": "skos:prefLabel",
    "hasChildren": "onki:hasChildren",
    "topconcepts": "skos:hasTopConcept",
    **{name: link_to(f"skos:{name}") for name in ("broader", "narrower", "related")},
    **{name: link_to("skos:topConceptOf") for name in ("topConceptOf", "top", "tops")},
    **{name: indexed(f"skos:{name}") for name in ("broaderTransitive", "narrowerTransitive")},
}
_GROUPS = {"groups": "onki:hasGroup", "childGroups": link_to("skos:member"), "members": "skos:member"}

_MOST_ANCESTORS = 1000

Given = ParamSpec("Given")


class Vocabularies:
    """The schemes by their Skosmos ids, which are their names in paths."""

    def __init__(self, state: State, indexes: Indexes) -> None:
        self._state = state
        self._indexes = indexes

    def several(self, names: list[str]) -> list[SchemeIndex]:
        """Return the schemes with some ids, or all if none is named."""
        view = self._state.view()
        by_slug = {slug: number for number, slug in slugs_of(view).items()}
        unknown = [name for name in names if name not in by_slug]
        if unknown:
            raise HTTPException(404, f"there is no vocabulary {unknown[0]}")
        numbers = [by_slug[name] for name in names] or [n for n, s in view.schemes.items() if not s.withdrawn]
        return [self._indexes.of(view, number) for number in dict.fromkeys(numbers)]

    def in_turn(self, call: Callable[Given, Response]) -> Callable[Given, Response]:
        """Make a call that goes through whole vocabularies wait for its turn, if one of them is large."""

        @wraps(call)
        def waiting(*arguments: Given.args, **options: Given.kwargs) -> Response:
            names = str(options.get("vocid") or options.get("vocab") or "").split()
            is_large = any(index.scheme.concepts > SMALL_SCHEME for index in self.several(names))
            with self._state.turns.of(IN_PROCESS) if is_large else nullcontext():
                return call(*arguments, **options)

        return waiting

    def one(self, name: str) -> SchemeIndex:
        """Return the scheme with an id."""
        return self.several([name])[0]

    def holding(self, iri: str) -> SchemeIndex:
        """Return the scheme that speaks for a concept or a collection."""
        view = self._state.view()
        numbers = [row.scheme_id for row in view.rows_of_concept(iri)] or view.schemes_describing(iri)
        if not numbers:
            raise HTTPException(404, f"there is no concept {iri}")
        return self._indexes.of(view, numbers[0])


def row_of(index: SchemeIndex, iri: str) -> Row:
    """Return a scheme's row for a concept, or answer 404."""
    for row in index.view.rows_with_iri(iri):
        if row.scheme_id == index.number:
            return row
    raise HTTPException(404, f"{slugs_of(index.view)[index.number]} has no concept {iri}")


def brief(view: RevisionView, iri: str, lang: str | None) -> Json:
    """Describe a concept by its IRI and label alone."""
    found = view.concepts(view.rows_with_iri(iri), lang)
    return {"uri": iri, "prefLabel": found[0].label if found else None}


def _node(index: SchemeIndex, item: Item) -> Json:
    """Describe a concept in a tree. Skosmos calls its label `label` in some answers and `prefLabel` in others."""
    node = {"uri": item.iri, "label": item.label, "prefLabel": item.label, "hasChildren": item.iri in index.children}
    return node | _notation(index, item.iri)


def _notation(index: SchemeIndex, iri: str) -> Json:
    if index.has_notations:
        for name in index.names.get(iri, ()):
            if name.kind == "notation":
                return {"notation": name.value}
    return {}


def _member(index: SchemeIndex, item: Item, lang: str | None) -> Json:
    """Describe a member of a group, which may be a group itself."""
    is_group = item.iri in index.collections
    inner = index.members(item.iri, lang) if is_group else []
    return {
        "uri": item.iri,
        "prefLabel": item.label,
        **_notation(index, item.iri),
        "type": ["skos:Collection" if is_group else "skos:Concept"],
        "hasMembers": bool(inner),
        "isSuper": any(other.iri in index.collections for other in inner),
    }


def _children(index: SchemeIndex, iri: str, lang: str | None) -> list[Json]:
    items = index.in_order(index.children.get(iri, ()), lang, by_code=index.has_notations)
    return [_node(index, item) for item in items]


def add_concept_calls(router: APIRouter, vocabularies: Vocabularies) -> None:
    """Add the calls of this module. They come last, since the one on relations takes any name."""
    _add_label(router, vocabularies)
    _add_hierarchy(router, vocabularies)
    _add_groups(router, vocabularies)
    _add_links(router, vocabularies)


def _add_label(router: APIRouter, vocabularies: Vocabularies) -> None:
    @router.get("/label")
    @router.get("/{vocid}/label")
    def label(request: Request, uri: str, vocid: str | None = None, lang: str | None = None) -> Response:
        index = vocabularies.one(vocid) if vocid else vocabularies.holding(uri)
        if uri in index.collections:
            return reply(request, {}, uri=uri, prefLabel=index.collection_label(uri, lang))
        row = row_of(index, uri)
        others = dict[str, list[str]]()
        for name in skos_names(uri, index.view.meaning(row)):
            if name.kind in ("altLabel", "hiddenLabel") and is_in(name, lang):
                others.setdefault(name.kind, []).append(name.value)
        return reply(request, {}, uri=uri, prefLabel=index.view.concept([row], lang).label, **others)


def _add_hierarchy(router: APIRouter, vocabularies: Vocabularies) -> None:
    @router.get("/{vocid}/topConcepts")
    @vocabularies.in_turn
    def top_concepts(request: Request, vocid: str, lang: str | None = None, scheme: str | None = None) -> Response:
        index = vocabularies.one(vocid)
        is_ours = not scheme or scheme in (index.scheme.iri, index.view.headers[index.number])
        tops = index.listed(lang, by_code=index.has_notations, only_tops=True) if is_ours else []
        found = [_node(index, item) | {"topConceptOf": index.scheme.iri} for item in tops]
        return reply(request, _TREE, uri=scheme or index.scheme.iri, topconcepts=found)

    @router.get("/{vocid}/children")
    def children(request: Request, vocid: str, uri: str, lang: str | None = None) -> Response:
        index = vocabularies.one(vocid)
        return reply(request, _TREE, uri=uri, narrower=_children(index, row_of(index, uri).iri, lang))

    @router.get("/{vocid}/hierarchy")
    def hierarchy(request: Request, vocid: str, uri: str, lang: str | None = None) -> Response:
        index = vocabularies.one(vocid)
        found: Json = {}
        waiting = [row_of(index, uri).iri]
        seen = set(waiting)
        for iri in waiting:
            parents = sorted(index.parents.get(iri, ()))
            waiting += [parent for parent in parents if parent not in seen]
            seen.update(parents)
            node = _node(index, index.items(lang)[iri])
            if parents:
                node["broader"] = parents
            else:
                node |= {"top": index.scheme.iri, "tops": [index.scheme.iri]}
            if iri in index.children:
                node["narrower"] = _children(index, iri, lang)
            found[iri] = node
        return reply(request, _TREE, uri=uri, broaderTransitive=found)


def _add_groups(router: APIRouter, vocabularies: Vocabularies) -> None:
    @router.get("/{vocid}/groups")
    @vocabularies.in_turn
    def groups(request: Request, vocid: str, lang: str | None = None) -> Response:
        index = vocabularies.one(vocid)
        listed = []
        for iri in sorted(index.collections, key=lambda iri: natural_key(index.collection_label(iri, lang))):
            members = index.members(iri, lang)
            inner = [item.iri for item in members if item.iri in index.collections]
            group: Json = {"uri": iri, "prefLabel": index.collection_label(iri, lang), "hasMembers": bool(members)}
            if inner:
                group["childGroups"] = inner
            listed.append(group)
        return reply(request, _GROUPS, groups=listed)

    @router.get("/{vocid}/groupMembers")
    @vocabularies.in_turn
    def group_members(request: Request, vocid: str, uri: str, lang: str | None = None) -> Response:
        index = vocabularies.one(vocid)
        if uri not in index.collections:
            raise HTTPException(404, f"{vocid} has no group {uri}")
        members = [_member(index, item, lang) for item in index.members(uri, lang)]
        return reply(request, _GROUPS, uri=uri, members=members)


def _add_links(router: APIRouter, vocabularies: Vocabularies) -> None:
    @router.get("/{vocid}/mappings")
    def mapped(request: Request, vocid: str, uri: str, lang: str | None = None, *, external: bool = True) -> Response:
        index = vocabularies.one(vocid)
        listed = [
            {
                "type": [f"skos:{mapping.relation}"],
                "from": {"memberSet": [{"uri": uri}]},
                "to": {"memberSet": [{"uri": mapping.iri}]},
                "fromScheme": {"uri": index.scheme.iri},
                **({"toScheme": {"uri": mapping.concept.scheme}} if mapping.concept else {}),
            }
            for mapping in mappings(index.view, row_of(index, uri).iri, lang, transitive=False)
            if external or mapping.concept
        ]
        return reply(request, {}, uri=uri, mappings=listed)

    @router.get("/{vocid}/{relation}")
    def related(
        request: Request,
        vocid: str,
        relation: Literal["broader", "narrower", "related", "broaderTransitive", "narrowerTransitive"],
        uri: str,
        lang: str | None = None,
        limit: Count = 0,
    ) -> Response:
        index = vocabularies.one(vocid)
        step = relation.removesuffix("Transitive")
        view = index.view
        row = row_of(index, uri)
        if step == relation:
            return reply(
                request, _TREE, **{"uri": uri, step: [brief(view, iri, lang) for iri in neighbours(view, row, step)]}
            )
        found = {}
        for iri, onward in ancestry(view, uri, step, limit or _MOST_ANCESTORS).items():
            found[iri] = brief(view, iri, lang)
            if onward:
                found[iri][step] = onward
        return reply(request, _TREE, **{"uri": uri, relation: found})
