"""Rendering pages. Jinja escapes every value, so upstream text stays text."""

import re
from collections.abc import Sequence
from functools import partial
from http import HTTPStatus
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request, Response
from jinja2 import Environment, PackageLoader, StrictUndefined

from refsync.cimxml.report import skipped_files
from refsync.core.domain.errors import MirrorError, RefsyncError
from refsync.core.domain.findings import total_of
from refsync.core.domain.identifiers import is_http, is_valid_iri, local_name
from refsync.core.domain.languages import family_of, language_tag
from refsync.core.domain.namespaces import short_name
from refsync.core.domain.rules import by_rule
from refsync.core.domain.text import NOT_IN_XML, counted, megabytes, without_folders
from refsync.core.domain.times import now, read_moment
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.reader import revision_view
from refsync.query.view.staleness import staleness_about
from refsync.service.http.negotiation import wanted_languages
from refsync.service.http.responses import response_with, tagged
from refsync.service.runtime.state import State

_POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_WRONG_AS_OF = "refsync.wrong_as_of"
_HEADERS = {"content-security-policy": _POLICY, "referrer-policy": "no-referrer", "vary": "Accept, Accept-Language"}


def address(request: Request, path: str = "", /, **parameters: object) -> str:
    """Return a link that keeps the page's language and revision. It is relative, to suit any path prefix."""
    up = "../" * (request.scope["raw_path"].count(b"/") - 1) or "./"
    wanted = _kept(request) | parameters
    query = urlencode({name: value for name, value in wanted.items() if value}, doseq=True, safe=":/")
    return up + quote(path) + ("?" + query if query else "")


def _kept(request: Request) -> dict[str, str]:
    """Return the parameters that links pass on. A revision that does not exist would make every link an error."""
    names = ("lang",) if request.scope.get(_WRONG_AS_OF) else ("lang", "as_of")
    return {name: request.query_params[name] for name in names if name in request.query_params}


def language_of(request: Request, offered: Sequence[str]) -> str | None:
    """Return the language that was chosen, or else the browser's first that is on offer, or else the configured one."""
    families = set(map(family_of, offered))
    wanted = wanted_languages(request.headers.get("accept-language", ""))
    fitting = (tag for tag in wanted if family_of(tag) in families)
    state: State = request.app.state.shared
    found = request.query_params.get("lang") or next(fitting, state.config.language)
    return language_tag(found) if found else None


def resolver_for(request: Request) -> Resolver:
    """Return a resolver that stays at the revision which a page is of."""
    state: State = request.app.state.shared
    return state.resolver().at(request.query_params.get("as_of") or None)


def _ago(stamp: str) -> str:
    seconds = (now() - read_moment(stamp).first).total_seconds()
    for unit, length in (("day", 86400), ("hour", 3600), ("minute", 60)):
        if seconds >= length:
            return counted(int(seconds // length), unit) + " ago"
    return "just now"


def _sentence(message: str) -> str:
    """Return a message as a sentence. A first word that may be a name keeps its spelling."""
    first, space, rest = message.partition(" ")
    start = first.capitalize() if first.removesuffix(":").isalpha() and first.islower() else first
    return start + space + rest + ("" if message.endswith((".", "?")) else ".")


def _property_name(iri: str) -> str:
    name = short_name(iri)
    return local_name(iri) if re.search("[/#]", name) else name


_templates = Environment(
    loader=PackageLoader("refsync.service.pages"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.filters.update(
    ago=_ago,
    by_rule=by_rule,
    total_of=total_of,
    counted=counted,
    without_folders=without_folders,
    megabytes=megabytes,
    number="{:,}".format,
    property_name=_property_name,
    sentence=_sentence,
    skipped_files=skipped_files,
)
_templates.tests["web_address"] = lambda iri: is_http(iri) and is_valid_iri(iri)


def page(request: Request, template: str, status: int = 200, **values: Any) -> Response:
    """Render a template, with the values that every page needs added to its own.

    Unless `stale` is among the values, the page warns of its own `scheme`, or of a mirror that is stale as a whole.
    """
    view = None
    try:
        view = revision_view(resolver_for(request))
    except MirrorError:
        pass
    except RefsyncError:
        request.scope[_WRONG_AS_OF] = request.query_params.get("as_of")
    own = {name: request.query_params.getlist(name) for name in request.query_params if name != "as_of"}
    context: dict[str, Any] = {
        "query": "",
        "languages": {},
        "language": None,
        "past": view if view and view.is_past else None,
        "kept": _kept(request),
        "status": status,
        "is_get": request.method == "GET",
        "wrong_as_of": request.scope.get(_WRONG_AS_OF),
        "url": partial(address, request),
        "here": lambda **changed: address(request, request.scope["path"][1:], **(own | changed)),
    }
    if "stale" not in values:
        schemes = [values["scheme"].iri] if "scheme" in values else []
        context["stale"] = staleness_about(view, schemes) if view else []
    body = _templates.get_template(f"{template}.html").render(context | values).encode(errors="replace")
    if status == 200:
        return tagged(request, body, "text/html", _HEADERS)
    return response_with(body, status, _HEADERS, "text/html")


def rendered(template: str, **values: Any) -> bytes:
    """Render a feed or a preview. A character that XML cannot hold is shown as the replacement character."""
    return NOT_IN_XML.sub("\ufffd", _templates.get_template(template).render(values)).encode()


def error_page(request: Request, status: int, message: str) -> Response:
    """Render the page for an error."""
    return page(request, "error", status, heading=HTTPStatus(status).phrase, message=message)
