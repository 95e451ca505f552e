"""JSON-LD contexts that are named by URL. None is ever fetched: the text of a local copy takes the URL's place."""

import hashlib
import json
import mmap
import posixpath
import re
from collections.abc import Container, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

from refsync.core.domain.errors import ConfigError, DocumentError
from refsync.core.domain.limits import Limits
from refsync.core.system.disk import cause_of
from refsync.core.system.encoding import utf8_blocks
from refsync.formats.rdf.large_json import slices

Contexts = Mapping[str, Path]
"""The local copy of each context, by its URL."""

_STRING = rb'"(?:[^"\\]++|\\.|(?!))*+"'
# Inside a string, the quotes of such a key would be escaped.
_KEY = re.compile(rb'(?<!\\)"@context"\s*:\s*')
_TOKEN = re.compile(rb"%b|(?P<opening>[\[{])|(?P<closing>[\]}])|null" % _STRING, re.S)
_STRING_OR_KEY = re.compile(rb"(?P<key>%b)\s*:|%b" % (_STRING, _STRING), re.S)
_KEYS_ARE_DATA = re.compile(rb'"@(?:json|container"\s*:\s*\[?[^\]}]*?"@(?:language|index|id|type))"')
_NOT_IN_FILE_NAME = re.compile(r"[^\w.-]", re.A)


def with_local_contexts(text: mmap.mmap, contexts: Contexts, limits: Limits) -> Iterator[bytes]:
    """Yield a JSON-LD document with each context written out. All else stays as it is, on its own line.

    Raises `DocumentError` for a URL that has no copy, and `ConfigError` for a copy that cannot be used.
    """
    copies = _Copies(contexts, limits)
    position = 0
    size = len(text)
    while key := _KEY.search(text, position):
        end = _end_of_value(text, key.end())
        written = text[key.end() : end]
        new = copies.written_out(written)
        size += len(new) - len(written)
        limits.enforce("document_bytes", size, "the size in bytes, with the contexts written out")
        yield from slices(text, position, key.end())
        yield new
        position = end
    yield from slices(text, position, len(text))


def undefined_keys(text: mmap.mmap) -> list[str]:
    """Return the keys that no context of a document defines, and which a parser so drops without a word.

    The document's contexts must be written out. With a default vocabulary, every key has a meaning.
    """
    contexts = []
    used: dict[str, None] = {}
    position = 0
    while key := _KEY.search(text, position):
        used |= _keys_in(text, position, key.start())
        position = _end_of_value(text, key.end())
        contexts.append(text[key.end() : position])
    used |= _keys_in(text, position, len(text))
    all_contexts = b" ".join(contexts)
    defined = _keys_in(all_contexts, 0, len(all_contexts))
    if "@vocab" in defined or any(map(_KEYS_ARE_DATA.search, contexts)):
        return []
    return [key for key in used if key not in defined and not _has_meaning(key, defined)]


def _keys_in(text: bytes | mmap.mmap, start: int, end: int) -> dict[str, None]:
    written = dict.fromkeys(found["key"] for found in _STRING_OR_KEY.finditer(text, start, end))
    return {json.loads(key, strict=False): None for key in written if key}


def _has_meaning(key: str, defined: Container[str]) -> bool:
    """Say whether a key is a keyword, a whole IRI, or a name with a prefix that is defined."""
    prefix, colon, rest = key.partition(":")
    return key.startswith("@") or bool(colon and (prefix in defined or prefix == "urn" or rest.startswith("//")))


def fingerprint_of(contexts: Contexts) -> str:
    """Return a hash that changes with any of the copies. One that cannot be read counts as empty."""
    digest = hashlib.sha256()
    for url, file in sorted(contexts.items()):
        digest.update(ascii(url).encode())
        with suppress(OSError):
            digest.update(Path(file).read_bytes())
    return digest.hexdigest()


def _end_of_value(text: mmap.mmap, start: int) -> int:
    depth = 0
    for token in _TOKEN.finditer(text, start):
        if token.lastgroup:
            depth += 1 if token.lastgroup == "opening" else -1
        if depth <= 0:
            return token.end()
    return len(text)


class _Copies:
    """Writes contexts out. In each method, `path` has the URLs of the contexts through which this one was reached."""

    def __init__(self, contexts: Contexts, limits: Limits) -> None:
        self._contexts = contexts
        self._limits = limits
        self._by_url: dict[str, list[Any]] = {}
        self._by_text: dict[bytes, bytes] = {}

    def written_out(self, written: bytes) -> bytes:
        """Return the text of one `@context` without URLs. What is no valid JSON is left for the parser to report."""
        if written not in self._by_text:
            try:
                context = json.loads(written)
            except ValueError:
                return written
            local = self._local(context, ())
            is_same = local == _as_list(context)
            self._by_text[written] = written if is_same else json.dumps(local).encode() + b"\n" * written.count(b"\n")
        return self._by_text[written]

    def _local(self, context: Any, path: tuple[str, ...]) -> list[Any]:
        """Return a context as a list of definitions."""
        found = []
        for part in _as_list(context):
            if isinstance(part, str):
                found += self._named(part, path)
            elif isinstance(part, dict):
                found.append(self._definitions(part, path))
            else:
                found.append(part)
        return found

    def _definitions(self, definitions: dict[str, Any], path: tuple[str, ...]) -> dict[str, Any]:
        """Return a map of terms with what it imports, and with the contexts of its single terms written out."""
        found = {}
        for term, definition in definitions.items():
            found[term] = definition
            if isinstance(definition, dict) and "@context" in definition:
                scoped = self._local(definition["@context"], path)
                if scoped != _as_list(definition["@context"]):
                    found[term] = definition | {"@context": scoped}
        if not isinstance(found.get("@import"), str):
            return found
        url = found.pop("@import")
        imported = self._named(url, path)
        if len(imported) != 1 or not isinstance(imported[0], dict):
            raise DocumentError(f"the JSON-LD imports {url}, which is not one map of terms")
        return imported[0] | found

    def _named(self, written: str, path: tuple[str, ...]) -> list[Any]:
        url = urljoin(path[-1], written) if path else written
        if url in path:
            raise DocumentError(f"the context {url} names itself, directly or through others")
        self._limits.enforce("nesting", len(path), "the depth of contexts")
        if url not in self._by_url:
            # By the standard, only a document's own context can set its base.
            self._by_url[url] = [
                {term: value for term, value in part.items() if term != "@base"} if isinstance(part, dict) else part
                for part in self._local(self._read(url), (*path, url))
            ]
        return self._by_url[url]

    def _read(self, url: str) -> Any:
        if url not in self._contexts:
            name = _NOT_IN_FILE_NAME.sub("_", posixpath.basename(url.rstrip("/"))) or "context.jsonld"
            line = f'{json.dumps(url)} = "contexts/{name}"'
            cause = "the JSON-LD names a remote context, which is never fetched"
            raise DocumentError(
                f"{cause}; save a copy, and add this line under [contexts] in the configuration: {line}"
            )
        file = self._contexts[url]
        try:
            document = json.loads(b"".join(utf8_blocks([Path(file).read_bytes()])))
        except OSError as error:
            raise ConfigError(f"cannot read {file}, the copy of the context {url}: {cause_of(error)}") from None
        except (DocumentError, ValueError, RecursionError) as error:
            raise ConfigError(f"{file}, the copy of the context {url}, is not JSON: {error}") from None
        if not isinstance(document, dict) or "@context" not in document:
            raise ConfigError(f"{file}, the copy of the context {url}, has no @context")
        return document["@context"]


def _as_list(context: Any) -> list[Any]:
    return context if isinstance(context, list) else [context]
