"""The pages of schemes, collections and concepts, at upstream's own paths. Each also answers with RDF."""

import posixpath
from dataclasses import dataclass
from urllib.parse import quote

from fastapi import APIRouter, FastAPI, HTTPException, Request, Response

from refsync.core.domain.text import natural_key
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.hierarchy import neighbours
from refsync.query.view.reader import revision_view
from refsync.query.view.revision import Row
from refsync.query.view.scheme_index import Indexes, SchemeIndex
from refsync.service.http.addresses import scheme_at, slugs_of
from refsync.service.pages.linked_data import SHEETS, Documents, concepts_at, negotiate
from refsync.service.pages.listings import branches, listing
from refsync.service.pages.quality import Quality
from refsync.service.pages.render import language_of, page, resolver_for
from refsync.service.pages.routes import PAGE, status_page

_REVISIONS = 20
_NEIGHBOURS = 200
_BREADCRUMBS = 5
_DEEPEST = 40


def add_browsing(app: FastAPI, documents: Documents, indexes: Indexes, quality: Quality) -> None:
    router = APIRouter(include_in_schema=False)

    def visit(request: Request) -> _Visit:
        return _Visit(request, resolver_for(request), documents, indexes, quality)

    @router.get("/concept")
    def concept(request: Request, iri: str) -> Response:
        return visit(request).by_iri(iri, negotiate(request, "")[1])

    @router.get("/concept.{suffix}")
    def concept_data(request: Request, iri: str) -> Response:
        return visit(request).by_iri(iri, negotiate(request, request.url.path)[1])

    @router.get("/{path:path}")
    def upstream(request: Request, path: str) -> Response:
        if path.startswith(("api/", "rest/")):
            raise HTTPException(404, "there is no such call; see /openapi.json")
        return visit(request).by_path(path)

    app.include_router(router)


@dataclass
class _Visit:
    request: Request
    resolver: Resolver
    documents: Documents
    indexes: Indexes
    quality: Quality

    def __post_init__(self) -> None:
        self.view = revision_view(self.resolver)
        self._given = self.request.query_params

    def by_iri(self, iri: str, syntax: str | None) -> Response:
        view = self.view
        if found := view.group_by_iri(view.rows_with_iri(iri)):
            return self._concept(found[0], syntax)
        for index in (self.indexes.of(view, number) for number in view.schemes_describing(iri)):
            if iri in index.collections:
                return self._collection(index, iri, syntax)
        raise HTTPException(404, f"the mirror has no concept {iri}")

    def by_path(self, path: str) -> Response:
        view, (stem, suffix) = self.view, posixpath.splitext(path)
        path, syntax = (
            (stem, suffix) if suffix in SHEETS and scheme_at(view, stem) is not None else negotiate(self.request, path)
        )
        slug, _, name = path.partition("/")
        number = scheme_at(view, slug)
        if number is not None and not name:
            if syntax and view.schemes[number].withdrawn:
                raise HTTPException(410, f"{slug} has been withdrawn")
            download = self.documents.sheet if syntax in SHEETS else self.documents.scheme
            return (
                download(self.request, view, number, syntax) if syntax else self._scheme(self.indexes.of(view, number))
            )
        if path == "status":
            return status_page(self.request)
        found = concepts_at(view, path)
        if not found and number is not None:
            index = self.indexes.of(view, number)
            if collection := next((iri for iri in index.collections if iri.endswith("/" + quote(path))), None):
                return self._collection(index, collection, syntax)
            answer = self.resolver.resolve(name, scheme=view.schemes[number].iri)
            candidates = [answer.concept] if answer.concept else answer.candidates
            found = view.group_by_iri(row for candidate in candidates for row in view.rows_with_iri(candidate.iri))
        if len(found) == 1:
            return self._concept(found[0], syntax)
        if found:
            choices = [(view.concept(rows, language_of(self.request, ())), None) for rows in found]
            return page(self.request, "search", 300, query=path, answer=None, found=choices, following=None)
        raise HTTPException(404, f"the mirror has no scheme or concept at /{path}")

    def _page(self, template: str, index: SchemeIndex, language: str | None, **values: object) -> Response:
        shared = {
            "scheme": index.scheme,
            "slug": slugs_of(self.view)[index.number],
            "words": self._given.get("filter", ""),
        }
        return page(self.request, template, 200, languages=index.languages, language=language, **shared, **values)

    def _offset(self) -> int:
        offset = self._given.get("offset", "0")
        if not (offset.isascii() and offset.isdigit() and len(offset) < 10):
            raise HTTPException(422, "offset must be a whole number")
        return int(offset)

    def _scheme(self, index: SchemeIndex) -> Response:
        given, offset, language = self._given, self._offset(), language_of(self.request, index.languages)
        is_tree, opened, parent = given.get("view") == "tree", given.getlist("open")[:_DEEPEST], given.get("parent")
        by_code = given.get("order") == "code" or (is_tree and index.has_notations)
        if parent:
            items = index.in_order(index.children.get(parent, ()), language, by_code=by_code)
        else:
            items = index.listed(language, by_code=by_code, only_tops=is_tree)
        # The page that follows a concept, or that has the tree's open branch.
        wanted = given.get("after") or (opened[0] if opened and "offset" not in given else None)
        if wanted:
            place = next((n for n, item in enumerate(items) if item.iri == wanted), 0)
            offset = place + 1 if given.get("after") else place - place % PAGE
        shown = listing(index, items, given.get("filter", ""), offset, PAGE)
        collections = [(iri, index.collection_label(iri, language)) for iri in index.collections]
        return self._page(
            "scheme",
            index,
            language,
            listing=shown,
            tree=list(branches(index, [row[0] for row in shown.rows], language, opened)) if is_tree else None,
            opened=opened,
            has_tree=bool(index.parents),
            by_code=by_code,
            parent=index.items(language).get(parent or ""),
            collections=sorted(collections, key=lambda pair: natural_key(pair[1])),
            findings=None
            if offset or is_tree or given.get("filter")
            else self.quality.summary(self.view, index.number),
        )

    def _collection(self, index: SchemeIndex, iri: str, syntax: str | None) -> Response:
        if syntax:
            return self.documents.subject(self.request, self.view, index.number, iri, syntax)
        language = language_of(self.request, index.languages)
        shown = listing(index, index.members(iri, language), self._given.get("filter", ""), self._offset(), PAGE)
        label = index.collection_label(iri, language)
        return self._page("collection", index, language, iri=iri, label=label, listing=shown, inner=index.collections)

    def _concept(self, rows: list[Row], syntax: str | None) -> Response:
        view, row = self.view, rows[0]
        if syntax:
            return self.documents.concept(self.request, view, row, syntax)
        index = self.indexes.of(view, row.scheme_id)
        language = language_of(self.request, index.languages)
        shown = view.concept(rows, language)
        links = {name: neighbours(view, row, name.lower()) for name in ("Broader", "Narrower", "Related")}
        if narrower := links["Narrower"]:
            inside = index.in_order(narrower, language, by_code=index.has_notations)
            links["Narrower"] = list(dict.fromkeys([*(item.iri for item in inside), *narrower]))
        links = {"Replaced by": list(shown.replaced_by), **links}
        paths = index.paths_to(row.iri, _BREADCRUMBS) if links["Broader"] else []
        named = [iri for iris in (*links.values(), *paths) for iri in iris[:_NEIGHBOURS]]
        named += [s.value for s in shown.statements if s.kind == "iri"][:_NEIGHBOURS]
        return self._page(
            "concept",
            index,
            language,
            concept=shown,
            notes=view.remarks(rows, with_successors=False),
            links={name: iris for name, iris in links.items() if iris},
            most=_NEIGHBOURS,
            paths=paths,
            known={iri: found[0] for iri in set(named) if (found := view.concepts(view.rows_with_iri(iri), language))},
            mappings=self.resolver.mappings(shown.iri, lang=language),
            history=[
                (n, view.created_at(n), self.resolver.diff(n - 1, n, concept=shown.iri))
                for n in view.revisions_of(shown.iri)[:_REVISIONS]
            ],
        )
