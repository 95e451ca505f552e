"""Answers with ETags, large answers, and lists in pages."""

import hashlib
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from typing import IO, Any

from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from refsync.service.http.addresses import path_prefix
from refsync.service.runtime.json_text import encode

_LARGE_BYTES = 4_000_000
_BLOCK = 1 << 18


def response_with(body: bytes, status: int, headers: Mapping[str, str], media_type: str | None) -> Response:
    """Answer with a body. A large one waits for its client on disk, since many slow clients could fill the memory."""
    if len(body) <= _LARGE_BYTES:
        return Response(body, status, headers, media_type)
    file = tempfile.TemporaryFile()  # noqa: SIM115 (its download closes it)
    file.write(body)
    return response_from(file, status, headers, media_type)


def response_from(file: IO[bytes], status: int, headers: Mapping[str, str], media_type: str | None) -> Response:
    """Answer with all that has been written to an open file, and then close it."""

    def blocks() -> Iterator[bytes]:
        with file:
            file.seek(0)
            while block := file.read(_BLOCK):
                yield block

    return StreamingResponse(blocks(), status, {**headers, "content-length": str(file.tell())}, media_type)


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
    return Response(None, 304, headers) if is_unchanged(request, tag) else response_with(body, 200, headers, media_type)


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
