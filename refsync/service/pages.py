"""The pages, and upstream's own paths, which answer with a page or with RDF."""

from typing import Annotated

from fastapi import APIRouter, FastAPI, HTTPException, Path, Query, Request, Response

from refsync.cimxml.check import Options
from refsync.readmodel.reader import revision_view
from refsync.readmodel.view import Row
from refsync.resolver.api import Resolver
from refsync.service.linked_data import Documents, concepts_at, negotiate
from refsync.service.mended import mended_download
from refsync.service.metrics import Metrics
from refsync.service.quality import Quality
from refsync.service.render import page
from refsync.service.state import State
from refsync.service.uploads import Uploads

_PAGE = 50
_REVISIONS = 20
Position = Annotated[int, Query(ge=0, le=10_000)]


def add_pages(
    app: FastAPI, state: State, metrics: Metrics, documents: Documents, quality: Quality, uploads: Uploads
) -> None:
    router = APIRouter(include_in_schema=False)

    @router.get("/")
    def front(request: Request) -> Response:
        resolver = state.resolver().at()
        view, status = revision_view(resolver), resolver.status()
        checks = {
            outcome.scheme: (source, outcome)
            for source in sorted(status.sources, key=lambda source: source.last_attempt)
            for outcome in source.documents
        }
        schemes = [(view.slugs[n], s, checks.get(s.iri)) for n, s in view.schemes.items() if not s.withdrawn]
        return page(request, "schemes", mirror=status, schemes=schemes)

    @router.get("/search")
    def search(request: Request, q: str = "", offset: Position = 0) -> Response:
        resolver = state.resolver().at()
        found = resolver.search(q, limit=offset + _PAGE + 1)
        answer = resolver.resolve(q) if q.strip() and not offset else None
        if answer and answer.status == "not_found" and found:
            answer = None
        metrics.count_lookups([answer.status] if answer else [])
        following = offset + _PAGE if len(found) > offset + _PAGE else None
        return page(request, "search", query=q, answer=answer, concepts=found[offset:][:_PAGE], following=following)

    @router.get("/changes")
    def changes(request: Request, until: str | None = None) -> Response:
        return page(request, "changes", revisions=state.resolver().at(until).log(_REVISIONS))

    @router.get("/changes/{revision}")
    def revision(request: Request, revision: Annotated[int, Path(ge=1)]) -> Response:
        resolver = state.resolver().at(revision)
        return page(request, "revision", entry=resolver.log(1)[0], diff=resolver.diff(revision - 1, limit=_PAGE))

    @router.get("/check")
    def check_form(request: Request) -> Response:
        return page(request, "check", report=None, limit=state.config.limits.upload_bytes)

    @router.post("/check")
    async def check(request: Request) -> Response:
        report = await uploads.check(request, Options(), None)
        return page(request, "check", report=report, limit=state.config.limits.upload_bytes)

    @router.post("/fix")
    async def fix(request: Request) -> Response:
        return await mended_download(request, uploads)

    @router.get("/concept")
    def concept(request: Request, iri: str, lang: str | None = None) -> Response:
        return by_iri(request, iri, negotiate(request, "")[1], lang)

    @router.get("/concept.{suffix}")
    def concept_data(request: Request, iri: str) -> Response:
        return by_iri(request, iri, negotiate(request, request.url.path)[1], None)

    def by_iri(request: Request, iri: str, syntax: str | None, lang: str | None) -> Response:
        resolver = state.resolver().at()
        view = revision_view(resolver)
        if found := view.by_iri(view.lookup.by_iri(iri)):
            return one_concept(request, resolver, found[0], syntax, lang)
        raise HTTPException(404, f"the mirror has no concept {iri}")

    def one_concept(
        request: Request, resolver: Resolver, rows: list[Row], syntax: str | None, lang: str | None
    ) -> Response:
        view = revision_view(resolver)
        if syntax:
            return documents.concept(request, view, rows[0], syntax)
        shown = view.concept(rows, lang or resolver.config.language)
        return page(
            request,
            "concept",
            concept=shown,
            slug=view.slugs[rows[0].scheme_id],
            notes=view.remarks(rows),
            mappings=resolver.mappings(shown.iri),
            history=[
                (n, view.created_at(n), resolver.diff(n - 1, n, concept=shown.iri))
                for n in view.revisions_of(shown.iri)[:_REVISIONS]
            ],
            mirrored={s.value for s in shown.statements if s.kind == "iri" and view.lookup.by_iri(s.value)},
        )

    def one_scheme(request: Request, resolver: Resolver, number: int, after: str) -> Response:
        view = revision_view(resolver)
        rows = view.lookup.page(number, after, _PAGE + 1, retired=True)
        return page(
            request,
            "scheme",
            scheme=view.schemes[number],
            slug=view.slugs[number],
            concepts=[view.concept([row], resolver.config.language) for row in rows[:_PAGE]],
            after=after,
            findings=None if after else quality.summary(view, number),
            following=rows[_PAGE - 1].iri if len(rows) > _PAGE else None,
        )

    @router.get("/{path:path}")
    def upstream(request: Request, path: str, after: str = "", lang: str | None = None) -> Response:
        if path.startswith(("api/", "rest/")):
            raise HTTPException(404, "there is no such call; see /openapi.json")
        resolver = state.resolver().at()
        view = revision_view(resolver)
        path, syntax = negotiate(request, path)
        slug, _, name = path.partition("/")
        number = view.by_slug.get(slug)
        if number is not None and not name:
            if syntax and view.schemes[number].withdrawn:
                raise HTTPException(410, f"{slug} has been withdrawn")
            return (
                documents.scheme(request, view, number, syntax)
                if syntax
                else one_scheme(request, resolver, number, after)
            )
        found = concepts_at(view, path)
        if not found and number is not None:
            answer = resolver.resolve(name, scheme=view.schemes[number].iri)
            candidates = [answer.concept] if answer.concept else answer.candidates
            found = view.by_iri(row for candidate in candidates for row in view.lookup.by_iri(candidate.iri))
        if len(found) == 1:
            return one_concept(request, resolver, found[0], syntax, lang)
        if found:
            choices = [view.concept(rows, lang) for rows in found]
            return page(request, "search", 300, query=path, answer=None, concepts=choices, following=None)
        raise HTTPException(404, f"the mirror has no scheme or concept at /{path}")

    app.include_router(router)
