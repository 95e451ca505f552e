"""Chains of exactMatch, which make all their members mean the same."""

from collections.abc import Iterable


class Chains:
    """Groups of IRIs. Two are in one group if a chain of links joins them."""

    def __init__(self, links: Iterable[tuple[str, str]]) -> None:
        self._group_of: dict[str, set[str]] = {}
        for one, other in links:
            self.join(one, other)

    def group_of(self, iri: str) -> set[str]:
        """Return all that an IRI is joined with, and the IRI itself."""
        return self._group_of.get(iri, {iri})

    def join(self, one: str, other: str) -> None:
        """Add a link."""
        smaller, larger = sorted((self._group_of.setdefault(iri, {iri}) for iri in (one, other)), key=len)
        if smaller is not larger:
            larger |= smaller
            self._group_of.update(dict.fromkeys(smaller, larger))

    def groups(self) -> list[set[str]]:
        """Return each group once."""
        return list({id(group): group for group in self._group_of.values()}.values())
