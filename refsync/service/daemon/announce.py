"""Telling of each sync: in the log, and by webhook."""

from refsync.core.config import Config
from refsync.core.domain.errors import SourceError
from refsync.core.domain.report import Outcome, SyncReport
from refsync.service.runtime.logs import log
from refsync.syncing.fetching.webhook import post_json


class Announcer:
    def __init__(self) -> None:
        self._held: dict[str, Outcome] = {}

    def __call__(self, report: SyncReport, config: Config) -> None:
        lines = [
            f"revision {report.revision}: {s.name}, {s.added} added, {s.changed} changed, {s.retired} retired"
            for s in report.schemes
        ]
        for line in lines or [f"no change at revision {report.revision}"]:
            log.info("%s", line)
        for warning in report.warnings:
            log.warning("%s", warning)
        for outcome in report.documents:
            if outcome.state in ("held", "failed"):
                write = log.error if outcome.state == "failed" else log.warning
                write("%s %s: %s", outcome.state, outcome.location, outcome.message)
            else:
                self._held.pop(outcome.location, None)
        # A scheme stays held from run to run, which is news only once.
        held = [o for o in report.documents if o.state == "held" and self._held.get(o.location) != o]
        if config.serve.webhook and (report.changed or held):
            summary = {
                "text": "\n".join([*lines, *(f"held: {outcome.message}" for outcome in held)]),
                "revision": report.revision,
                "schemes": [scheme.to_json() for scheme in report.schemes],
                "held": [outcome.to_json() for outcome in held],
                "warnings": list(report.warnings),
            }
            try:
                post_json(config.serve.webhook, summary, config)
            except SourceError as error:
                log.error("the webhook failed: %s", error)
                return
        self._held.update({outcome.location: outcome for outcome in held})
