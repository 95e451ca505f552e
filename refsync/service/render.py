"""Rendering pages. Jinja escapes every value, so upstream text stays text."""

import re
from contextlib import suppress
from datetime import datetime
from http import HTTPStatus
from typing import Any
from urllib.parse import quote

from fastapi import Request, Response
from jinja2 import Environment, PackageLoader, StrictUndefined

from refsync.core.errors import MirrorError
from refsync.core.identifiers import is_http, is_valid_iri
from refsync.core.namespaces import local_name, short_name
from refsync.core.rules import by_rule
from refsync.core.text import counted
from refsync.core.times import now
from refsync.readmodel.staleness import staleness_of
from refsync.service.responses import tagged

_POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self' data:; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {"content-security-policy": _POLICY, "referrer-policy": "no-referrer", "vary": "Accept"}


def concept_url(iri: str) -> str:
    return "/concept?iri=" + quote(iri, safe=":/")


def _ago(stamp: str) -> str:
    seconds = (now() - datetime.fromisoformat(stamp)).total_seconds()
    for unit, length in (("day", 86400), ("hour", 3600), ("minute", 60)):
        if seconds >= length:
            return counted(int(seconds // length), unit) + " ago"
    return "just now"


def _property_name(iri: str) -> str:
    name = short_name(iri)
    return local_name(iri) if re.search("[/#]", name) else name


_templates = Environment(
    loader=PackageLoader("refsync.service"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.filters.update(
    ago=_ago,
    by_rule=by_rule,
    concept_url=concept_url,
    counted=counted,
    number="{:,}".format,
    property_name=_property_name,
)
_templates.tests["web_address"] = lambda iri: is_http(iri) and is_valid_iri(iri)


def page(request: Request, template: str, status: int = 200, **values: Any) -> Response:
    stale = []
    with suppress(MirrorError):
        stale = staleness_of(request.app.state.shared.view())
    body = (
        _templates.get_template(f"{template}.html")
        .render({"query": "", "stale": stale, **values})
        .encode(errors="replace")
    )
    if status == 200:
        return tagged(request, body, "text/html", _HEADERS)
    return Response(body, status, _HEADERS, "text/html")


def error_page(request: Request, status: int, message: str) -> Response:
    return page(request, "error", status, heading=HTTPStatus(status).phrase, message=message)
