"""`serve`: the process, its socket and its signals."""

import asyncio
import gc
import signal
import socket
from collections.abc import Callable

import uvicorn

import refsync
from refsync.config import Config
from refsync.core.errors import RefsyncError, UsageError
from refsync.core.report import SyncReport
from refsync.service.announce import Announcer
from refsync.service.app import build_app
from refsync.service.jobs import Jobs
from refsync.service.logs import configure_logging, log
from refsync.service.metrics import Metrics
from refsync.service.schedule import Syncs
from refsync.service.state import State

_GRACE_SECONDS = 2


def serve(load: Callable[[], Config], *, sync: bool) -> None:
    """Run until SIGTERM or SIGINT. SIGHUP calls `load` again."""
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
    options = uvicorn.Config(
        app, log_config=None, access_log=False, server_header=False, timeout_graceful_shutdown=_GRACE_SECONDS
    )
    server = uvicorn.Server(options)
    # Otherwise each full collection walks all that FastAPI has loaded, while requests wait.
    gc.freeze()
    # uvicorn raises the signal again once it has shut down, which would end the process before its clean-up.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: setattr(server, "should_exit", True))

    async def run(listener: socket.socket) -> None:
        if hasattr(signal, "SIGHUP"):
            asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, reload)
        host, port = listener.getsockname()[:2]
        log.info("listening on http://%s:%d", f"[{host}]" if ":" in host else host, port)
        await server.serve([listener])

    with _listen(state.config.serve.host, state.config.serve.port) as listener:
        if syncs:
            syncs.start()
        try:
            asyncio.run(run(listener))
        finally:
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
