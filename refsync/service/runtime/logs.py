"""Log lines for journald or a collector, one line an event and without credentials."""

import json
import logging
import os
import sys
from asyncio import CancelledError
from datetime import UTC, datetime

from refsync.core.domain.text import printable, redact
from refsync.core.domain.times import stamp

log = logging.getLogger("refsync")

_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4, logging.ERROR: 3}


class _Formatter(logging.Formatter):
    def __init__(self, *, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        message = redact(super().format(record))
        moment = stamp(datetime.fromtimestamp(record.created, UTC))
        if self._as_json:
            return json.dumps({"time": moment, "level": record.levelname.lower(), "message": message})
        # journald adds the time itself, and reads the priority from the start of the line.
        if "JOURNAL_STREAM" in os.environ:
            return f"<{_PRIORITIES.get(record.levelno, 2)}>{printable(message)}"
        return f"{moment[:19]}Z {record.levelname.lower():<7} {printable(message)}"


def configure_logging(form: str) -> None:
    """Send all log lines to standard error, as `text` or `json`. Only the daemon may, as it owns its process."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter(as_json=form == "json"))
    # A request that the end of the service cuts short is no fault.
    handler.addFilter(lambda record: not (record.exc_info and record.exc_info[0] is CancelledError))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(capture=True)
    log.setLevel(logging.INFO)
