"""Another's triple store, through the SPARQL 1.1 Graph Store Protocol."""

from dataclasses import replace
from typing import IO
from urllib.parse import quote

from refsync.core.config import Config, Source
from refsync.syncing.fetching.download import MissingError, StatusError
from refsync.syncing.fetching.http import HttpFetcher
from refsync.syncing.fetching.links import source_url

_TRIPLES = "application/n-triples"


class GraphStore:
    """A client that puts whole graphs into a store, and deletes them."""

    def __init__(self, place: Source, config: Config) -> None:
        self._url = source_url(place.location)
        self._http = HttpFetcher(place, config, lambda *_: None, [])
        # A store says nothing while it loads a large graph.
        patient = replace(config, http=replace(config.http, timeout=config.http.deadline))
        self._writing = HttpFetcher(place, patient, lambda *_: None, [])

    def close(self) -> None:
        """Close the connections."""
        self._http.close()
        self._writing.close()

    def _address(self, graph: str) -> str:
        separator = "&" if "?" in self._url else "?"
        return f"{self._url}{separator}graph={quote(graph, safe='')}"

    def lacks(self, graph: str) -> bool:
        """Say whether the store reports a graph as missing, without fetching it. Some stores never report that."""
        status, reason = self._http.status("HEAD", self._address(graph), {"Accept": _TRIPLES})
        if status not in (404, 405, 501):
            _require_success(status, reason)
        return status == 404

    def has_content(self, graph: str) -> bool:
        """Say whether the store has statements in a graph."""
        try:
            download = None if self.lacks(graph) else self._http.document(self._address(graph), None, _TRIPLES)
        except MissingError:
            return False
        if download is None:
            return False
        with download.body:
            return bool(download.body.read(1 << 16).strip())

    def put(self, graph: str, triples: IO[bytes]) -> None:
        """Replace a graph with a stream of N-Triples."""
        _require_success(*self._writing.status("PUT", self._address(graph), {"Content-Type": _TRIPLES}, triples))

    def delete(self, graph: str) -> None:
        """Delete a graph. One that is missing is no error."""
        status, reason = self._writing.status("DELETE", self._address(graph), {})
        if status != 404:
            _require_success(status, reason)


def _require_success(status: int, reason: str) -> None:
    if not 200 <= status < 300:
        hint = "; it wants a login" if status in (401, 403, 407) else "; is that its Graph Store Protocol address?"
        raise StatusError(f"the store answered HTTP {status} {reason}{hint}")
