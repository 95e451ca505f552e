"""The pages of schemes, collections and concepts, at upstream's own paths. Each also answers with RDF."""

import posixpath
from dataclasses import dataclass
from urllib.parse import quote

from fastapi import APIRouter, FastAPI, HTTPException, Request, Response

from refsync.core.domain.errors import MirrorError
from refsync.core.domain.model import concepts_of
from refsync.core.domain.text import natural_key
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.hierarchy import neighbours
from refsync.query.view.reader import revision_view
from refsync.query.view.respellings import scheme_after_move
from refsync.query.view.revision import Row
from refsync.query.view.scheme_index import Indexes, Items, SchemeIndex
from refsync.query.view.staleness import staleness_of
from refsync.service.http.addresses import scheme_at, slugs_of
from refsync.service.pages.captions import caption_of
from refsync.service.pages.linked_data import SHEETS, Downloads, Wish, concepts_at, negotiate
from refsync.service.pages.listings import branches, listing
from refsync.service.pages.quality import Quality
from refsync.service.pages.render import language_of, page, resolver_for
from refsync.service.pages.routes import PAGE, status_page
from refsync.service.pages.summary import summary_of

_REVISIONS = 20
_NEIGHBOURS = 200
_BREADCRUMBS = 5
_DEEPEST = 40


def add_browsing(app: FastAPI, downloads: Downloads, indexes: Indexes, quality: Quality) -> None:
    """Add the routes for schemes and concepts. One of them takes every path that is left."""
    router = APIRouter(include_in_schema=False)

    def visit(request: Request) -> _Visit:
        return _Visit(request, resolver_for(request), downloads, indexes, quality)

    @router.get("/concept")
    def concept(request: Request, iri: str) -> Response:
        return visit(request).by_iri(iri, negotiate(request, "").syntax)

    @router.get("/concept.{suffix}")
    def concept_data(request: Request, iri: str) -> Response:
        return visit(request).by_iri(iri, negotiate(request, request.url.path).syntax)

    @router.get("/{path:path}")
    def upstream(request: Request, path: str) -> Response:
        if path == "status" and not _has_scheme(request, path):
            return status_page(request)
        if path.startswith(("api/", "rest/")):
            raise HTTPException(404, "there is no such call; see /openapi.json")
        return visit(request).by_path(path)

    app.include_router(router)


def _has_scheme(request: Request, slug: str) -> bool:
    try:
        return scheme_at(revision_view(resolver_for(request)), slug) is not None
    except MirrorError:
        return False


@dataclass
class _Visit:
    """One request for a scheme, a collection or a concept. A `syntax` of None asks for the page."""

    request: Request
    resolver: Resolver
    downloads: Downloads
    indexes: Indexes
    quality: Quality

    def __post_init__(self) -> None:
        self.view = revision_view(self.resolver)
        self._given = self.request.query_params

    def by_iri(self, iri: str, syntax: str | None) -> Response:
        """Answer with the concept or collection that has an IRI."""
        view = self.view
        rows = view.rows_of_concept(iri)
        if rows:
            return self._concept(rows, syntax)
        for index in (self.indexes.of(view, number) for number in view.schemes_describing(iri)):
            if iri in index.collections:
                return self._collection(index, iri, syntax)
        raise HTTPException(404, f"the mirror has no concept {iri}")

    def by_path(self, path: str) -> Response:
        """Answer with what upstream has at a path."""
        view = self.view
        stem, suffix = posixpath.splitext(path)
        if suffix in SHEETS and scheme_at(view, stem) is not None:
            wish = Wish(stem, suffix)
        else:
            wish = negotiate(self.request, path)
        slug, _, name = wish.path.partition("/")
        number = scheme_at(view, slug)
        if number is not None and not name:
            return self._whole_scheme(number, slug, wish.syntax)
        if wish.path == "status":
            return status_page(self.request)
        found = concepts_at(view, wish.path)
        if not found and number is not None:
            index = self.indexes.of(view, number)
            for iri in index.collections:
                if iri.endswith("/" + quote(wish.path)):
                    return self._collection(index, iri, wish.syntax)
            found = self._resolved(name, number)
        return self._one_of(found, wish)

    def _whole_scheme(self, number: int, slug: str, syntax: str | None) -> Response:
        if syntax is None:
            return self._scheme(self.indexes.of(self.view, number))
        if self.view.schemes[number].withdrawn:
            raise HTTPException(410, f"{slug} has been withdrawn")
        if syntax in SHEETS:
            return self.downloads.sheet(self.request, self.view, number, syntax)
        return self.downloads.scheme(self.request, self.view, number, syntax)

    def _resolved(self, name: str, number: int) -> list[list[Row]]:
        """Return the concepts of a scheme that the last part of a path names, as a label or an identifier."""
        answer = self.resolver.resolve(name, scheme=self.view.schemes[number].iri)
        rows = [row for concept in concepts_of(answer) for row in self.view.rows_with_iri(concept.iri)]
        return self.view.group_by_iri(rows)

    def _one_of(self, found: list[list[Row]], wish: Wish) -> Response:
        """Answer with the one concept that was found, or offer a choice among several."""
        if not found:
            raise HTTPException(404, f"the mirror has no scheme or concept at /{wish.path}")
        if len(found) == 1:
            return self._concept(found[0], wish.syntax)
        choices = [(self.view.concept(rows, language_of(self.request, ())), None) for rows in found]
        results = {"answer": None, "schemes": [], "found": choices, "following": None}
        return page(self.request, "search", 300, query=wish.path, stale=staleness_of(self.view), **results)

    def _page(self, template: str, index: SchemeIndex, language: str | None, **values: object) -> Response:
        shared = {
            "scheme": index.scheme,
            "slug": slugs_of(self.view)[index.number],
            "words": self._given.get("filter", ""),
            "languages": index.language_choices,
            "language": index.served(language or "en") or "en",
        }
        return page(self.request, template, 200, **shared, **values)

    def _offset(self) -> int:
        offset = self._given.get("offset", "0")
        if not (offset.isascii() and offset.isdigit() and len(offset) < 10):
            raise HTTPException(422, "offset must be a whole number")
        return int(offset)

    def _scheme(self, index: SchemeIndex) -> Response:
        """Render a scheme's page, with one page of its concepts as a list or as a tree."""
        given = self._given
        language = language_of(self.request, list(index.language_choices))
        is_tree = given.get("view") == "tree"
        opened = given.getlist("open")[:_DEEPEST]
        parent = given.get("parent")
        by_code = given.get("order") == "code" or (is_tree and index.has_notations)
        if parent:
            items = index.all_children(parent, language, by_code=by_code)
        else:
            items = index.listed(language, by_code=by_code, only_tops=is_tree)
        offset = self._start_of_page(items, opened)
        shown = listing(index, items, given.get("filter", ""), offset, PAGE)
        tree = None
        if is_tree:
            tree = list(branches(index, [row.item for row in shown.rows], language, opened))
        is_first_page = not (offset or is_tree or given.get("filter"))
        has_findings = is_first_page and not index.scheme.withdrawn
        collections = sorted(index.collections, key=lambda iri: natural_key(index.collection_label(iri, language)))
        return self._page(
            "scheme",
            index,
            language,
            caption=caption_of(self.request, self.view, index.number),
            listing=shown,
            tree=tree,
            opened=opened,
            has_tree=bool(index.parents or index.parents_outside or index.children_outside),
            moved_to=self._moved_to(index.number),
            by_code=by_code,
            parent=index.items(language).get(parent or ""),
            collections=[(iri, index.collection_label(iri, language)) for iri in collections],
            findings=self.quality.summary(self.view, index.number) if has_findings else None,
        )

    def _moved_to(self, number: int) -> dict[str, str] | None:
        present = scheme_after_move(self.view, number)
        if present is None:
            return None
        return {"slug": slugs_of(self.view)[present], "iri": self.view.schemes[present].iri}

    def _start_of_page(self, items: Items, opened: list[str]) -> int:
        """Return the offset of the page that follows the concept `after`, or that has the tree's open branch."""

        def place_of(iri: str) -> int:
            return next((place for place, item in enumerate(items) if item.iri == iri), 0)

        offset = self._offset()
        if self._given.get("after"):
            return place_of(self._given["after"]) + 1
        if opened and opened[0] and "offset" not in self._given:
            return place_of(opened[0]) // PAGE * PAGE
        return offset

    def _collection(self, index: SchemeIndex, iri: str, syntax: str | None) -> Response:
        if syntax:
            return self.downloads.subject(self.request, self.view, index.number, iri, syntax)
        language = language_of(self.request, list(index.language_choices))
        shown = listing(index, index.members(iri, language), self._given.get("filter", ""), self._offset(), PAGE)
        label = index.collection_label(iri, language)
        return self._page("collection", index, language, iri=iri, label=label, listing=shown, inner=index.collections)

    def _concept(self, rows: list[Row], syntax: str | None) -> Response:
        """Answer with a concept's statements, or render its page with its neighbours and history."""
        view = self.view
        row = rows[0]
        if syntax:
            return self.downloads.concept(self.request, view, row, syntax)
        index = self.indexes.of(view, row.scheme_id)
        language = language_of(self.request, list(index.language_choices))
        shown = view.concept(rows, language)
        links = {name: neighbours(view, row, name.lower()) for name in ("Broader", "Narrower", "Related")}
        narrower = links["Narrower"]
        if narrower:
            inside = index.in_order(narrower, language, by_code=index.has_notations)
            links["Narrower"] = list(dict.fromkeys([*(item.iri for item in inside), *narrower]))
        paths = index.paths_to(row.iri, _BREADCRUMBS) if links["Broader"] else []
        named = [iri for iris in (*links.values(), *paths) for iri in iris[:_NEIGHBOURS]]
        named += [s.value for s in shown.statements if s.kind == "iri"][:_NEIGHBOURS]
        return self._page(
            "concept",
            index,
            language,
            concept=shown,
            summary=summary_of(self.request.app.state.shared.view(), shown, language),
            links={name: iris for name, iris in links.items() if iris},
            most=_NEIGHBOURS,
            paths=paths,
            known={
                other.iri: other for iri in set(named) for other in view.concepts(view.rows_with_iri(iri), language)
            },
            mappings=self.resolver.mappings(shown.iri, lang=language),
            history=[
                (entry, self.resolver.diff(entry.revision - 1, entry.revision, concept=shown.iri))
                for entry in view.revisions(view.revisions_of(shown.iri)[:_REVISIONS])
            ],
        )
