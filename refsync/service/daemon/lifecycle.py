"""`serve`: the process, its socket and its signals."""

import asyncio
import gc
import os
import signal
import socket
import sys
import threading
from collections.abc import Callable

import uvicorn
from uvicorn.server import HANDLED_SIGNALS

import refsync
from refsync.core.config import Config
from refsync.core.domain.errors import RefsyncError, UsageError
from refsync.core.domain.report import SyncReport
from refsync.service.app import build_app
from refsync.service.daemon.announce import Announcer
from refsync.service.daemon.publisher import Publisher
from refsync.service.daemon.schedule import Syncs
from refsync.service.http.connections import Connection
from refsync.service.runtime.jobs import Jobs
from refsync.service.runtime.logs import configure_logging, log
from refsync.service.runtime.metrics import Metrics
from refsync.service.runtime.state import State

_GRACE_SECONDS = 2
_LAST_SECONDS = 6


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, jobs: Jobs) -> None:
        super().__init__(config)
        self._jobs = jobs

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # A thread cannot be stopped, and none of them writes anything that must be finished.
        last_resort = threading.Timer(_LAST_SECONDS, os._exit, [0])
        last_resort.daemon = True
        last_resort.start()
        self._jobs.stop()
        await super().shutdown(sockets)


def serve(load: Callable[[], Config], *, sync: bool) -> None:
    """Run until SIGTERM or SIGINT. SIGHUP calls `load` again."""
    early_reloads: list[bool] = []
    if sys.platform != "win32":
        signal.signal(signal.SIGHUP, lambda *_: early_reloads.append(True))
    state, jobs, announce = State(load()), Jobs(), Announcer()
    configure_logging(state.config.serve.log_format)
    metrics = Metrics(state, only_configured=sync)

    def sync_once(names: list[str], config: Config) -> SyncReport:
        try:
            report = jobs.run(refsync.sync, names, config)
        except RefsyncError:
            metrics.count_sync(None)
            raise
        metrics.count_sync(report)
        announce(report, config)
        return report

    syncs = Syncs(state, sync_once) if sync else None

    if syncs:
        state.is_scheduling = syncs.is_alive

    def reload() -> None:
        try:
            state.adopt(load())
        except RefsyncError as error:
            log.error("the configuration is invalid, so the old one stays: %s", error)
            return
        configure_logging(state.config.serve.log_format)
        log.info("the configuration is reloaded")
        if syncs:
            syncs.plan()

    app = build_app(state, metrics, jobs)
    Connection.state = state
    options = uvicorn.Config(
        app,
        http=Connection,
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    server = _Server(options, jobs)
    # Otherwise each full collection walks all that FastAPI has loaded, while requests wait.
    gc.freeze()
    # uvicorn raises the signal again once it has shut down, which would end the process before its clean-up.
    for number in HANDLED_SIGNALS:
        signal.signal(number, lambda *_: setattr(server, "should_exit", True))

    async def run(listener: socket.socket) -> None:
        if sys.platform != "win32":
            asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, reload)
        if early_reloads:
            reload()
        host, port = listener.getsockname()[:2]
        log.info("listening on http://%s:%d", f"[{host}]" if ":" in host else host, port)
        await server.serve([listener])

    with _listen(state.config.serve.host, state.config.serve.port) as listener:
        if syncs:
            syncs.start()
        Publisher(state, jobs, metrics).start()
        try:
            asyncio.run(run(listener))
        finally:
            if sys.platform != "win32":
                signal.signal(signal.SIGHUP, signal.SIG_IGN)
            if syncs:
                syncs.stop()
            jobs.stop()
            log.info("stopped")


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise UsageError(f"cannot listen on {host} port {port}: {error.strerror}") from error
    # asyncio leaves this off for a socket that it did not make, and every answer would wait 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
