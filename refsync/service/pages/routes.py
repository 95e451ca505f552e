"""The pages on the mirror as a whole."""

from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, FastAPI, Path, Query, Request, Response

from refsync.core.domain.errors import MirrorError, NoMirrorError
from refsync.core.domain.model import Concept, concepts_of
from refsync.core.domain.statements import Statement
from refsync.core.domain.voltages import kilovolts
from refsync.query.view.reader import revision_view
from refsync.query.view.revision import EVERYWHERE, RevisionView
from refsync.query.view.search import as_pasted, matched_name, schemes_like, search
from refsync.query.view.staleness import staleness_of
from refsync.query.view.status import mirror_status, source_states
from refsync.service.http.addresses import slugs_of
from refsync.service.http.responses import as_json
from refsync.service.pages.captions import caption_of
from refsync.service.pages.feed import Feed
from refsync.service.pages.forms import Forms
from refsync.service.pages.matching import add_matching
from refsync.service.pages.models import add_models
from refsync.service.pages.render import language_of, page, resolver_for
from refsync.service.pages.revisions import Revisions
from refsync.service.runtime.logs import log
from refsync.service.runtime.metrics import Metrics
from refsync.service.runtime.state import State

PAGE = 50
_REVISIONS = 20
_SUGGESTIONS = 8
Position = Annotated[int, Query(ge=0, le=10_000)]


def status_page(request: Request) -> Response:
    """Render the page on the mirror and its sources. It is needed most when there is no mirror."""
    config = request.app.state.shared.config
    mirror = None
    is_damaged = False
    try:
        mirror = mirror_status(config)
    except NoMirrorError:
        pass
    except MirrorError as error:
        log.error("%s", error)
        is_damaged = True
    sources = mirror.sources if mirror else source_states(config.db)
    values = {"mirror": mirror, "sources": sources, "is_damaged": is_damaged, "max_age": config.max_age}
    return page(request, "status", stale=[], past=None, **values)


def _found(
    request: Request, view: RevisionView, text: str, start: int, end: int
) -> list[tuple[Concept, Statement | None]]:
    """Search, and return each concept in the visitor's language with the other label by which it was found."""
    found = []
    for rows in search(view, text, EVERYWHERE, end)[start:]:
        offered = [s.language for s in view.meaning(rows[0]) if s.language]
        concept = view.concept(rows, language_of(request, offered))
        found.append((concept, matched_name(view, rows[0], text, concept.label)))
    return found


def _names_voltage(view: RevisionView, text: str) -> bool:
    """Say whether a text is a mirrored voltage with its unit. A bare number may as well be a code."""
    voltage = kilovolts(text)
    return bool(voltage and text.strip()[-1] in "Vv" and view.rows_with_voltage(voltage))


def add_pages(app: FastAPI, state: State, metrics: Metrics, forms: Forms, revisions: Revisions) -> None:
    """Add the pages. Those under `/-/` leave their plain names to the schemes, one of which may be called status."""
    router = APIRouter(include_in_schema=False)
    router.get("/-/status")(status_page)

    @router.get("/")
    def front(request: Request) -> Response:
        resolver = resolver_for(request)
        view = revision_view(resolver)
        status = resolver.status()
        checks = {
            outcome.scheme: (source, outcome)
            for source in sorted(status.sources, key=lambda source: source.last_attempt)
            for outcome in source.documents
        }
        schemes = [
            (slugs_of(view)[number], scheme, caption_of(request, view, number), checks.get(scheme.iri))
            for number, scheme in view.schemes.items()
            if not scheme.withdrawn
        ]
        return page(request, "schemes", mirror=status, schemes=schemes, stale=staleness_of(view))

    @router.get("/search")
    def search_page(request: Request, q: str = "", offset: Position = 0) -> Response:
        resolver = resolver_for(request)
        view = revision_view(resolver)
        language = language_of(request, ())
        found = _found(request, view, q, offset, offset + PAGE + 1)
        is_first_page = q.strip() and not offset
        schemes = [(slugs_of(view)[n], view.schemes[n]) for n in schemes_like(view, q)] if is_first_page else []
        role = "baseVoltage" if _names_voltage(view, q) else None
        answer = resolver.resolve(as_pasted(q), role=role, lang=language) if is_first_page else None
        if answer and answer.status == "not_found" and (found or schemes):
            answer = None
        metrics.count_lookups([answer.status] if answer else [])
        named = {concept.iri for concept in concepts_of(answer)} if answer else set()
        others = [pair for pair in found[:PAGE] if pair[0].iri not in named]
        following = offset + PAGE if len(found) > PAGE else None
        # Only the present has near names, since reading those of a revision takes seconds.
        if answer and answer.status == "not_found" and not view.is_past:
            answer = replace(answer, suggestions=tuple(resolver.near_names(q, lang=language)))
        results = {"answer": answer, "schemes": schemes, "found": others, "following": following}
        return page(request, "search", 200, query=q, stale=staleness_of(view), **results)

    @router.get("/-/suggest")
    def suggest(request: Request, q: str = "") -> Response:
        listed = [
            {
                "iri": concept.iri,
                "label": concept.label,
                "scheme": concept.scheme_name,
                "matched": matched and matched.value,
                "details": concept.details.marks,
            }
            for concept, matched in _found(request, revision_view(resolver_for(request)), q, 0, _SUGGESTIONS)
        ]
        return as_json(request, listed, {"vary": "Accept-Language"})

    router.get("/-/results/{key}")(forms.result)
    add_models(router, state, forms)
    add_matching(router, state, forms)
    _add_history(router, state, revisions)
    app.include_router(router)


def _add_history(router: APIRouter, state: State, revisions: Revisions) -> None:
    feed = Feed()

    @router.get("/changes")
    def changes(request: Request, until: str | None = None) -> Response:
        return page(request, "changes", revisions=resolver_for(request).at(until).log(_REVISIONS))

    @router.get("/changes.atom")
    def changes_feed(request: Request, scheme: str | None = None, until: str | None = None) -> Response:
        return feed.response(request, state.view(until), scheme)

    @router.get("/changes/{revision}")
    def revision(request: Request, revision: Annotated[int, Path(ge=1)], part: Position = 0) -> Response:
        view = state.view(revision)
        return page(request, "revision", entry=view.log(1)[0], summary=revisions.summary(view, part), part=part)
