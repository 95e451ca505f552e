"""A diff as an answer. A large one is written to a file by a job, and is sent from there."""

import hashlib

from fastapi import Request, Response

from refsync.core.version import __version__
from refsync.query.view.reader import ViewAddress
from refsync.query.view.revision import RevisionView
from refsync.service.http.responses import cache_headers, is_unchanged, tagged
from refsync.service.runtime.exports import Comparison, build_diff
from refsync.service.runtime.jobs import Jobs
from refsync.service.runtime.json_text import in_pieces
from refsync.service.runtime.kept_files import KeptName, kept_response
from refsync.service.runtime.turns import LARGE_JOB, Turns

USUAL_LIMIT = 1000
_JSON = "application/json"


def diff_response(request: Request, view: RevisionView, comparison: Comparison, jobs: Jobs, turns: Turns) -> Response:
    """Answer with what differs between two revisions."""
    first = comparison._replace(limit=min(comparison.limit, USUAL_LIMIT)).made_in(view)
    is_all = first.complete or comparison.limit <= USUAL_LIMIT
    if is_all and len(first.added) + len(first.changed) + len(first.retired) <= 2 * USUAL_LIMIT:
        return tagged(request, b"".join(in_pieces(first)), _JSON)

    revision = view.revision
    state = ascii((revision, view.created_at(revision), view.fingerprint(revision), view.written_aliases, __version__))
    asked = ascii(comparison._replace(schemes=None)) + ascii(sorted(comparison.schemes or ()))
    tag = hashlib.sha256((state + asked).encode()).hexdigest()[:32]
    if is_unchanged(request, tag):
        return Response(None, 304, cache_headers(tag))
    memory = view.config.limits.check_memory_bytes
    write = jobs.writer(".json", build_diff, ViewAddress.of(view), comparison, memory=memory)
    name = KeptName("changes", state, asked)
    return kept_response(view.config, name, write, turns.of(LARGE_JOB), cache_headers(tag), _JSON)
