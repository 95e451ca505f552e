"""Results as JSON text, whole or in pieces."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import is_dataclass
from typing import Any

import orjson

from refsync.core.domain.model import Plain, json_form, json_keys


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


def in_pieces(result: Plain) -> Iterator[bytes]:
    """Yield the JSON of a large result. Only one item of its lists is worked out at a time."""
    for position, name in enumerate(json_keys(result)):
        value = getattr(result, name)
        yield b'%b"%b":' % (b"," if position else b"{", name.encode())
        if isinstance(value, tuple):
            yield from _list_in_pieces(value)
        elif _has_the_usual_form(value):
            yield from in_pieces(value)
        else:
            yield encode(json_form(value))
    yield b"}"


def _list_in_pieces(items: tuple[Any, ...]) -> Iterator[bytes]:
    yield b"["
    for number, item in enumerate(items):
        if number:
            yield b","
        if _has_the_usual_form(item):
            yield from in_pieces(item)
        elif is_dataclass(item) and not hasattr(item, "to_json"):
            yield orjson.dumps(item, default=_unpacked)
        else:
            yield encode(item)
    yield b"]"


def _has_the_usual_form(value: Any) -> bool:
    return isinstance(value, Plain) and type(value).to_json is Plain.to_json


def _unpacked(packed: Sequence[Any]) -> list[Any]:
    # `list` alone would ask for the length first, and so unpack it twice.
    return list(iter(packed))
