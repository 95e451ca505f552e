"""Keeping a table's exactMatch links from making two of upstream's concepts one."""

from refsync.core.domain.identifiers import plain_iri
from refsync.query.resolving.authority import upstream_owner
from refsync.query.view.chains import Chains
from refsync.query.view.revision import RevisionView, Row


class Joins:
    """The chains of exactMatch in a mirror, to which more links are added one by one."""

    def __init__(self, view: RevisionView) -> None:
        self._view = view
        self._owners: dict[str, list[Row]] = {}
        links = (link for link in view.all_mappings() if link.relation == "exactMatch")
        self._chains = Chains((self._member(link.source), self._member(link.target)) for link in links)

    def add(self, one: str, other: str) -> str | None:
        """Add a link. If it would join two concepts of one upstream scheme, leave it out and word why."""
        first = self._member(one)
        second = self._member(other)
        if second in self._chains.group_of(first):
            return None
        on_one_side = {row.scheme_id: row for row in self._upstream_with(first)}
        for row in self._upstream_with(second):
            rival = on_one_side.get(row.scheme_id)
            if rival:
                scheme = self._view.schemes[row.scheme_id].name
                return f"it would join two concepts of {scheme}: {self._view.labelled([rival.iri, row.iri])}"
        self._chains.join(first, second)
        return None

    def _member(self, iri: str) -> str:
        """Return the one name that all spellings of an IRI have in the chains, such as an EIC code and its IRI."""
        owners = [row for row in upstream_owner(self._view, iri) if not row.retired]
        names = {plain_iri(row.iri) for row in owners}
        name = names.pop() if len(names) == 1 else plain_iri(iri)
        self._owners.setdefault(name, owners)
        return name

    def _upstream_with(self, member: str) -> list[Row]:
        """Return the current concepts of upstream that are in one group with a member."""
        return [row for other in sorted(self._chains.group_of(member)) for row in self._owners[other]]
