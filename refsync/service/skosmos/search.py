"""Finding concepts by their labels, as Skosmos does."""

from collections.abc import Iterator
from dataclasses import dataclass

from refsync.core.domain.languages import language_tag
from refsync.core.domain.model import Json
from refsync.core.domain.namespaces import RDF, SKOS, short_name
from refsync.core.domain.text import natural_key, search_form
from refsync.query.view.scheme_index import SchemeIndex, SkosName, label_in, skos_names
from refsync.service.http.addresses import slugs_of

_KINDS = ("prefLabel", "notation", "altLabel", "hiddenLabel")


@dataclass(frozen=True, slots=True)
class Hit:
    """A concept or collection, with the best of its names that matched."""

    index: SchemeIndex
    iri: str
    names: list[SkosName]
    matched: SkosName

    def order(self) -> tuple[str, str, int]:
        """Return the key by which hits are sorted: the name that matched."""
        return natural_key(self.matched.value), self.iri, self.index.number

    def types(self) -> list[str]:
        """Return the IRIs of its classes."""
        if self.iri in self.index.collections and self.iri not in self.index.names:
            return [SKOS.Collection]
        stated = self.index.view.values(self.index.number, self.iri, RDF.type)
        return list(dict.fromkeys([SKOS.Concept, *stated]))

    def to_json(self, label_language: str | None) -> Json:
        """Describe the hit as Skosmos does. The name that matched is given too, if it is not the label."""
        matched = self.matched
        is_shown = matched.kind == "prefLabel" and not label_language
        label = matched.value if is_shown else label_in(self.names, label_language or matched.language)
        found: Json = {
            "uri": self.iri,
            "type": [short_name(iri) if iri.startswith(SKOS.base) else iri for iri in self.types()],
            "prefLabel": label,
            "lang": matched.language or "",
            "vocab": slugs_of(self.index.view)[self.index.number],
        }
        notations = [name.value for name in self.names if name.kind == "notation"]
        if notations:
            found["notation"] = notations[0]
        if matched.value != label and matched.kind != "notation":
            found["matchedPrefLabel" if matched.kind == "prefLabel" else matched.kind] = matched.value
        return found


def is_in(name: SkosName, language: str | None) -> bool:
    """Say whether a name is in a language. `en` covers `en-GB`, and a name without a language is in all."""
    return not language or not name.language or (name.language + "-").startswith(language_tag(language) + "-")


def _fits(text: str, pieces: list[str]) -> bool:
    """Say whether a text fits a pattern. The pieces are what stands between the pattern's stars."""
    if len(pieces) == 1:
        return text == pieces[0]
    at = len(pieces[0])
    for piece in pieces[1:-1]:
        at = text.find(piece, at)
        if at < 0:
            return False
        at += len(piece)
    return text.startswith(pieces[0]) and text.endswith(pieces[-1]) and at <= len(text) - len(pieces[-1])


def search(index: SchemeIndex, pattern: str, language: str | None, *, with_collections: bool) -> Iterator[Hit]:
    """Yield what has a name that fits a pattern. Case and accents do not count, and `*` stands for any text."""
    pieces = " ".join(search_form(pattern).split()).split("*")
    longest = max(pieces, key=len)
    collections = {iri: skos_names(iri, said) for iri, said in index.collections.items()} if with_collections else {}
    for named in (index.names, collections):
        for iri, names in named.items():
            found = [n for n in names if longest in n.folded and is_in(n, language) and _fits(n.folded, pieces)]
            if found:
                yield Hit(index, iri, names, min(found, key=lambda name: _rank(name, language or "en")))


def _rank(name: SkosName, language: str) -> tuple[int, bool, bool]:
    return _KINDS.index(name.kind), name.language != language, not is_in(name, language)


def lookup(index: SchemeIndex, label: str, language: str | None) -> list[Hit]:
    """Return only the best hits for a label: the very spelling before others, and a preferred label first."""
    label = label.strip()
    folded = " ".join(search_form(label).split())

    def precedence(name: SkosName) -> tuple[bool, int, bool]:
        return name.value.casefold() != label.casefold(), _KINDS.index(name.kind), name.value != label

    hits = []
    for iri, names in index.names.items():
        found = [name for name in names if name.folded == folded and is_in(name, language)]
        if found:
            matched = min(found, key=lambda name: (precedence(name), _rank(name, language or "en")))
            hits.append(Hit(index, iri, names, matched))
    best = min((precedence(hit.matched) for hit in hits), default=None)
    return sorted((hit for hit in hits if precedence(hit.matched) == best), key=Hit.order)
