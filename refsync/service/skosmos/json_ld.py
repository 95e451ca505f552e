"""The JSON-LD of Skosmos: the contexts of its answers, and statements in its compacted form."""

from collections.abc import Iterable

from starlette.requests import Request
from starlette.responses import Response

from refsync.core.domain.model import Json
from refsync.core.domain.namespaces import DCTERMS, OWL, RDF, RDFS, SKOS
from refsync.core.domain.statements import Description, Statement, parse_lines
from refsync.service.http.negotiation import choose
from refsync.service.http.responses import tagged
from refsync.service.runtime.json_text import encode

_JSON_LD = "application/ld+json"
_PREFIXES = {
    "skos": SKOS.base,
    "isothes": "http://purl.org/iso25964/skos-thes#",
    "rdfs": RDFS.base,
    "owl": OWL.base,
    "dct": DCTERMS.base,
    "dc11": "http://purl.org/dc/elements/1.1/",
}
_LABELS = ("prefLabel", "altLabel", "hiddenLabel")
_LINKS = ("broader", "narrower", "related")
_MATCHES = ("exactMatch", "closeMatch", "broadMatch", "narrowMatch", "relatedMatch")

_DATA_TERMS = {SKOS.base + name: name for name in (*_LABELS, *_LINKS, *_MATCHES, "inScheme")} | {RDFS.label: "label"}
"""The properties that have a short name in `data`."""

_DATA_CONTEXT = {
    **_PREFIXES,
    "uri": "@id",
    "type": "@type",
    "lang": "@language",
    "value": "@value",
    "graph": "@graph",
    **{name: iri for iri, name in _DATA_TERMS.items()},
}

_ANSWER_CONTEXT: Json = {
    "skos": SKOS.base,
    "onki": "http://schema.onki.fi/onki#",
    "uri": "@id",
    "type": "@type",
    **{name: f"skos:{name}" for name in (*_LABELS, "notation")},
}
"""What all other answers start from. It sets no language, since a label may be in another than was asked for."""


def link_to(iri: str) -> Json:
    """Define a key whose values are resources, as IRIs or as objects."""
    return {"@id": iri, "@type": "@id"}


def list_of(iri: str) -> Json:
    """Define a key whose values have an order."""
    return {"@id": iri, "@container": "@list"}


def indexed(iri: str) -> Json:
    """Define a key whose value has an object for each IRI."""
    return {"@id": iri, "@container": "@index"}


def reply(request: Request, terms: Json, /, **body: object) -> Response:
    """Answer a call. `terms` tell a JSON-LD processor what the keys of this answer mean."""
    document = {"@context": _ANSWER_CONTEXT | terms, "uri": "", **body}
    return json_response(request, document, request.headers.get("accept"))


def json_response(request: Request, document: Json, accept: str | None) -> Response:
    """Answer with a document, under the media type of JSON or of JSON-LD, as the client prefers."""
    offered = {media_type: media_type for media_type in ("application/json", _JSON_LD)}
    media_type = choose(accept, offered) or "application/json"
    return tagged(request, encode(document), media_type, {"vary": "Accept"})


def compacted(descriptions: Iterable[Description]) -> Json:
    """Return statements as the call `data` gives them. A property with one value has no list around it."""
    nodes = []
    for subject, lines in descriptions:
        values: dict[str, list[object]] = {}
        for statement in parse_lines(lines):
            if statement.predicate == RDF.type and statement.kind == "iri":
                values.setdefault("type", []).append(_prefixed(statement.value))
            else:
                key = _DATA_TERMS.get(statement.predicate) or _prefixed(statement.predicate)
                values.setdefault(key, []).append(_value(statement))
        nodes.append({"uri": subject} | {key: found[0] if len(found) == 1 else found for key, found in values.items()})
    return {"@context": _DATA_CONTEXT, "graph": nodes}


def _prefixed(iri: str) -> str:
    for prefix, base in _PREFIXES.items():
        if iri.startswith(base) and iri.removeprefix(base).isalnum():
            return f"{prefix}:{iri.removeprefix(base)}"
    return iri


def _value(statement: Statement) -> object:
    if statement.kind != "literal":
        return {"uri": statement.value}
    if statement.language:
        return {"lang": statement.language, "value": statement.value}
    if statement.datatype:
        return {"type": statement.datatype, "value": statement.value}
    return statement.value
