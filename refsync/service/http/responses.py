"""Answers with ETags, and lists in pages."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

import orjson
from starlette.requests import Request
from starlette.responses import Response

from refsync.service.http.addresses import path_prefix


def encode(value: Any) -> bytes:
    """Return a result as JSON. Each of refsync's own objects is written as its `to_json` says."""
    try:
        return orjson.dumps(value, _to_json, orjson.OPT_PASSTHROUGH_DATACLASS)
    except orjson.JSONEncodeError:
        # orjson refuses the lone surrogate that a client may have sent as a reference.
        return json.dumps(value, default=_to_json).encode()


def encoded(value: Any) -> orjson.Fragment:
    """Return one item of a long list as ready JSON, which takes a fraction of the memory of its objects."""
    # orjson leaves room at the end of what it returns, and a copy has none.
    return orjson.Fragment(bytes(memoryview(encode(value))))


def _to_json(value: Any) -> Any:
    return value.to_json()


def cache_headers(tag: str) -> dict[str, str]:
    """Return headers that let anyone keep an answer, but make them ask before they use it."""
    return {"etag": f'"{tag}"', "cache-control": "no-cache", "x-content-type-options": "nosniff"}


def is_unchanged(request: Request, tag: str) -> bool:
    """Say whether the client already has the answer with this tag."""
    for name, value in request.scope["headers"]:
        if name == b"if-none-match":
            return request.method != "POST" and (f'"{tag}"'.encode() in value or value == b"*")
    return False


def tagged(request: Request, body: bytes, media_type: str, headers: dict[str, str] | None = None) -> Response:
    """Answer with a body and its ETag, or with 304 if the client has it."""
    tag = hashlib.sha256(body).hexdigest()[:32]
    headers = cache_headers(tag) | (headers or {})
    return Response(None, 304, headers) if is_unchanged(request, tag) else Response(body, 200, headers, media_type)


def as_json(request: Request, value: Any, headers: dict[str, str] | None = None) -> Response:
    """Answer with a result as JSON, as `tagged` does."""
    return tagged(request, encode(value), "application/json", headers)


def next_link(request: Request, **parameters: object) -> dict[str, str]:
    """Return the `Link` header to the same address with some parameters changed."""
    url = request.url.include_query_params(**parameters)
    return {"link": f'<{path_prefix(request)}{url.path}?{url.query}>; rel="next"'}


def paged(request: Request, items: Sequence[Any], offset: int, limit: int) -> Response:
    """Answer with one page of a list. `items` must run from the first item to one past the page, if there is one."""
    more = next_link(request, offset=offset + limit) if len(items) > offset + limit else None
    return as_json(request, items[offset : offset + limit], more)
