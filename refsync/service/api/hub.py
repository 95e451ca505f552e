"""`/snapshot.cimx`: the snapshots that replicas follow."""

import hashlib
from typing import IO, Annotated

from fastapi import FastAPI, Query, Request, Response

from refsync.core.domain.allowance import under
from refsync.core.version import __version__
from refsync.query.view.staleness import freshness_of
from refsync.query.view.status import why_incomplete
from refsync.service.http.responses import cache_headers, is_unchanged
from refsync.service.runtime.exports import build_snapshot
from refsync.service.runtime.jobs import Jobs
from refsync.service.runtime.kept_files import KeptName, kept_response
from refsync.service.runtime.state import State
from refsync.service.runtime.turns import LARGE_JOB


def add_hub(app: FastAPI, state: State, jobs: Jobs) -> None:
    """Add the route that serves snapshots."""

    @app.get("/snapshot.cimx", response_class=Response)
    def snapshot(request: Request, since: Annotated[int | None, Query(ge=1)] = None) -> Response:
        """The mirror as a snapshot, or what has changed in it since a revision. Signed if the hub has a key."""
        view = state.view()
        key_digest = state.key_digest
        if since is not None:
            # This raises if there is no such revision.
            view.at(since)
        # The same for every `since`, so that a replica which is up to date gets a 304 at once.
        hub = (
            view.created_at(view.revision),
            view.fingerprint(view.revision),
            view.written_aliases,
            freshness_of(view),
            bool(why_incomplete(view)),
            key_digest,
            __version__,
        )
        tag = hashlib.sha256(ascii(hub).encode()).hexdigest()[:32]
        if is_unchanged(request, tag):
            return Response(None, 304, cache_headers(tag))

        def write(out: IO[bytes]) -> None:
            # A replica that gives up waiting comes again, so the snapshot is finished in any case.
            with under(None):
                jobs.writer(".cimx", build_snapshot, view.config, view.revision, since)(out)

        # A replica's small delta must not wait for a full snapshot.
        turn = state.turns.of(LARGE_JOB if since is None else "delta")
        name = KeptName("packages", tag, str(since))
        return kept_response(view.config, name, write, turn, cache_headers(tag), "application/zip")
