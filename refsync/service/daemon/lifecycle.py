"""`serve`: the process, its socket and its signals."""

import asyncio
import gc
import os
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import uvicorn
from uvicorn.server import HANDLED_SIGNALS

import refsync
from refsync.core.config import Config
from refsync.core.domain.errors import MirrorError, RefsyncError, UsageError
from refsync.core.domain.report import SyncReport
from refsync.service.app import build_app
from refsync.service.daemon.announce import Announcer
from refsync.service.daemon.publisher import Publisher
from refsync.service.daemon.schedule import Syncs
from refsync.service.http.connections import Connection
from refsync.service.runtime.jobs import Jobs, StoppedError
from refsync.service.runtime.logs import configure_logging, log
from refsync.service.runtime.metrics import Metrics
from refsync.service.runtime.state import State
from refsync.syncing.run import note_failed_sync

_GRACE_SECONDS = 2
_LAST_SECONDS = 6
_SWITCH_SECONDS = 0.0005


class _Server(uvicorn.Server):
    """A uvicorn server that ends its jobs first when it shuts down, and ends the process if that takes too long."""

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
    """Run until SIGTERM or SIGINT. SIGHUP calls `load` again. Without `sync`, the mirror is only served."""
    _Daemon(load, sync=sync).run()


class _Daemon:
    """The parts of the running service, and the order in which they start and stop."""

    def __init__(self, load: Callable[[], Config], *, sync: bool) -> None:
        self._load = load
        self._is_reload_due = False
        if sys.platform != "win32":
            signal.signal(signal.SIGHUP, self._reload_later)
        self._state = State(load())
        self._jobs = Jobs()
        self._announcer = Announcer()
        configure_logging(self._state.config.serve.log_format)
        self._metrics = Metrics(self._state, only_configured=sync)
        self._syncs = Syncs(self._state, self._sync_once) if sync else None
        if self._syncs:
            self._state.is_scheduling = self._syncs.is_alive
        self._server = self._new_server()

    def _new_server(self) -> _Server:
        Connection.state = self._state
        options = uvicorn.Config(
            build_app(self._state, self._metrics, self._jobs),
            http=Connection,
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
        return _Server(options, self._jobs)

    def run(self) -> None:
        # Otherwise each full collection walks all that FastAPI has loaded, while requests wait.
        gc.freeze()
        # A look-up gives the interpreter away at each query, and must soon get it back from a thread with long work.
        sys.setswitchinterval(_SWITCH_SECONDS)
        # uvicorn raises the signal again once it has shut down, which would end the process before its clean-up.
        for number in HANDLED_SIGNALS:
            signal.signal(number, self._ask_to_exit)
        settings = self._state.config.serve
        with _listen(settings.host, settings.port) as listener:
            if self._syncs:
                self._syncs.start()
            Publisher(self._state, self._jobs, self._metrics).start()
            try:
                asyncio.run(self._serve(listener))
            finally:
                self._stop()

    async def _serve(self, listener: socket.socket) -> None:
        if sys.platform != "win32":
            asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, self._reload)
        if self._is_reload_due:
            self._reload()
        host, port, *_ = listener.getsockname()
        log.info("listening on http://%s:%d", f"[{host}]" if ":" in host else host, port)
        await self._server.serve([listener])

    def _stop(self) -> None:
        if sys.platform != "win32":
            signal.signal(signal.SIGHUP, signal.SIG_IGN)
        if self._syncs:
            self._syncs.stop()
        self._jobs.stop()
        log.info("stopped")

    def _ask_to_exit(self, *_: object) -> None:
        self._server.should_exit = True

    def _reload_later(self, *_: object) -> None:
        """Note a SIGHUP that comes while the service is still starting."""
        self._is_reload_due = True

    def _reload(self) -> None:
        try:
            self._state.adopt(self._load())
        except RefsyncError as error:
            log.error("the configuration is invalid, so the old one stays: %s", error)
            return
        configure_logging(self._state.config.serve.log_format)
        log.info("the configuration is reloaded")
        if self._syncs:
            self._syncs.plan()

    def _with_present_aliases(self, config: Config) -> Config:
        """Take changed aliases from the file. A command may have recorded them, which a sync must not undo."""
        with suppress(RefsyncError):
            aliases = self._load().aliases
            if aliases != config.aliases:
                config = replace(config, aliases=aliases)
                self._state.adopt(replace(self._state.config, aliases=aliases))
                log.info("the configured aliases have changed, and are now in force")
        return config

    def _sync_once(self, names: list[str], config: Config) -> SyncReport:
        config = self._with_present_aliases(config)
        try:
            report = self._jobs.run(refsync.sync, names, config, in_background=True)
        except RefsyncError as error:
            self._metrics.count_sync(names, None)
            # A sync notes trouble with the mirror itself, but cannot note that its process has died.
            if not isinstance(error, MirrorError | StoppedError):
                note_failed_sync(config, names, str(error))
            raise
        self._metrics.count_sync(names, report)
        self._announcer.announce(report, config)
        return report


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise UsageError(f"cannot listen on {host} port {port}: {error.strerror}") from error
    # asyncio leaves this off for a socket that it did not make, and every answer would wait 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
