"""What the service's parts share."""

import os
import threading
from collections.abc import Callable

from refsync.core.config import Config
from refsync.core.config.settings import PASSPHRASE_VARIABLE
from refsync.core.domain.errors import ConfigError
from refsync.core.domain.times import When
from refsync.formats.cimx.keys import secret_digest
from refsync.query.resolving.resolver import Resolver
from refsync.query.view.reader import revision_view
from refsync.query.view.revision import RevisionView
from refsync.service.runtime.turns import Turns


class State:
    """The settings in force, and a resolver that is opened as soon as there is a mirror."""

    def __init__(self, config: Config) -> None:
        self._lock = threading.Lock()
        self.is_scheduling: Callable[[], bool] = lambda: True
        self.turns = Turns()
        self.adopt(config)

    def adopt(self, config: Config) -> None:
        """Take new settings. Requests under way keep the old resolver, which closes when the last lets go of it."""
        token = _token(config)
        key = config.snapshot.signing_key
        key_digest = secret_digest(key, os.environ.get(PASSPHRASE_VARIABLE)) if key else None
        with self._lock:
            self.config = config
            self.token = token
            self.key_digest = key_digest
            self._resolver: Resolver | None = None
            self._prompt_resolver: Resolver | None = None

    def resolver(self) -> Resolver:
        """Return the resolver. Raises `NoMirrorError` until there is a mirror."""
        resolver = self._resolver
        if resolver:
            return resolver
        with self._lock:
            self._resolver = self._resolver or Resolver(self.config)
            return self._resolver

    def prompt_resolver(self) -> Resolver:
        """Return the resolver for the event loop. It has a connection of its own, and so waits for no long query."""
        resolver = self._prompt_resolver or Resolver(self.config)
        self._prompt_resolver = resolver
        return resolver

    def view(self, as_of: When | None = None) -> RevisionView:
        """Return the view of the present, or of a revision or date."""
        return revision_view(self.resolver(), as_of)


def _token(config: Config) -> bytes | None:
    """Return the token that clients must give, from the environment, the settings or a file."""
    token = os.environ.get("REFSYNC_TOKEN", config.serve.token)
    path = config.serve.token_file
    if token is None and path:
        try:
            token = path.read_text(encoding="utf-8-sig")
        except (OSError, UnicodeError) as error:
            raise ConfigError(f"cannot read serve.token_file {path}: {getattr(error, 'strerror', error)}") from error
    if token is not None and not token.strip():
        raise ConfigError("the token is empty; give one, or remove the setting to serve without")
    return token.strip().encode() if token else None
