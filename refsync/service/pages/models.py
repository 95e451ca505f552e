"""The page on which a visitor has models checked or mended."""

from contextlib import suppress
from functools import partial

from fastapi import APIRouter, Request, Response

from refsync.cimxml.check import Options
from refsync.core.domain.errors import NoMirrorError
from refsync.query.view.reader import revision_view
from refsync.service.pages.captions import choices_for
from refsync.service.pages.forms import Forms, Outcome
from refsync.service.pages.model_jobs import FIELDS_WITH_LISTS, check_for_page, mend_upload
from refsync.service.pages.render import language_of, resolver_for
from refsync.service.runtime.state import State


def add_models(router: APIRouter, state: State, forms: Forms) -> None:
    """Add the form, and the two routes that it is sent to."""

    def show(request: Request, outcome: Outcome) -> Response:
        choices = {}
        # Without a mirror the form is still shown, with fields for text.
        with suppress(NoMirrorError):
            view = revision_view(resolver_for(request))
            choices = {role: choices_for(view, role, language_of(request, ())) for role in FIELDS_WITH_LISTS}
        config = state.config
        values = {"choices": choices, "exchanges": list(config.exchanges), "limit": config.limits.upload_bytes}
        return outcome.page(request, "check", **values)

    @router.get("/check")
    def check_form(request: Request) -> Response:
        return show(request, Outcome())

    @router.post("/check")
    async def check(request: Request) -> Response:
        given = request.query_params
        job = partial(check_for_page, options=Options(exchange=given.get("exchange")), as_of=given.get("as_of") or None)
        return await forms.answer(request, job, show)

    @router.post("/fix")
    async def fix(request: Request) -> Response:
        return await forms.answer(request, mend_upload, show)
