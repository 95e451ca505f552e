"""Settings: from arguments, then the environment, then a TOML file, then defaults."""

import os
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from refsync.core.domain.limits import Limits
from refsync.core.domain.roles import DEFAULT_ROLES, Role
from refsync.core.domain.text import printable, redact
from refsync.core.system.files import StrPath

PASSPHRASE_VARIABLE = "REFSYNC_PASSPHRASE"

Duration = Annotated[float, "duration"]
"""Seconds; written as `30s`, `15m`, `6h` or `1d`."""

Location = Annotated[str, "location"]
"""A URL, or a path that is taken relative to the configuration file."""

Severities = Mapping[str, Literal["error", "warning", "info", "off"]]
"""The severity that the user has set for some rules."""


@dataclass(frozen=True)
class Source:
    """A place that schemes come from. It is a `[[source]]` table of the configuration.

    Attributes:
        location: A URL or a path.
        name: The name by which commands and reports know it.
        every: The seconds between two syncs by the service.
        cron: A cron line, instead of `every`.
        scheme: The IRI of a table's scheme, or of the scheme for concepts that name none.
        sheet: The sheet of a workbook to read.
        encoding: The encoding of a CSV file.
        columns: The column that each of a table's own headings means.
        more_locations: Further files or URLs that belong to the same source, such as the other lists of EIC codes.
        token_file: A file with the bearer token for the server.
        accept_removals: Whether a sync may retire many concepts at once.
        drop: Whether the location is a folder into which snapshots are dropped.
    """

    location: Location = field(repr=False)
    name: str = ""
    _: KW_ONLY
    every: Duration | None = None
    cron: str | None = None
    scheme: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    token_file: Path | None = None
    accept_removals: bool = False
    drop: bool = False
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    more_locations: tuple[Location, ...] = field(default=(), repr=False)

    @property
    def shown(self) -> str:
        """The location without its secrets."""
        return printable(redact(self.location))

    @property
    def label(self) -> str:
        """The name, or else the location without its secrets."""
        return printable(self.name) or self.shown


@dataclass(frozen=True)
class Schedule:
    """When the service syncs the sources that have no time of their own."""

    every: Duration | None = None
    cron: str | None = None
    timezone: str = "UTC"
    jitter: Duration | None = None
    retry: Duration = 60.0


@dataclass(frozen=True)
class Http:
    """How requests are made."""

    timeout: Duration = 30.0
    deadline: Duration = 1800.0
    retries: int = 3
    backoff: Duration = 0.25
    max_retry_after: Duration = 120.0
    proxy: str | None = field(default=None, repr=False)
    ca_bundle: Path | None = None
    user_agent: str | None = None
    truststore: bool = False
    strict_certificates: bool = True


@dataclass(frozen=True)
class Serve:
    """Where and how the service listens."""

    host: str = "127.0.0.1"
    port: int = 8080
    token: str | None = field(default=None, repr=False)
    token_file: Path | None = None
    webhook: str | None = field(default=None, repr=False)
    log_format: Literal["text", "json"] = "text"
    cors_origins: tuple[str, ...] = ()


@dataclass(frozen=True)
class Snapshots:
    """The keys that are trusted to sign snapshots and packages, and the key with which a hub signs its own."""

    trusted_keys: tuple[Path, ...] = ()
    signing_key: Path | None = None


@dataclass(frozen=True)
class Publishing:
    """The triple store that the service keeps in step."""

    url: str | None = field(default=None, repr=False)
    token_file: Path | None = None


@dataclass(frozen=True, kw_only=True)
class Exchange:
    """What one business process demands of a delivery. It is an `[exchanges.NAME]` table of the configuration.

    Attributes:
        require: The header fields that each model must have.
        allow: The values that a field may have, by the field's name.
        with_files: The receiver's own files, which are added to each delivery. The table calls it `with`.
        senders: The files of the public keys that may sign for each publisher. With None, no signature is demanded.
        strict: As in `check`.
        severity: The severity of some rules, in place of the general setting.
    """

    require: tuple[str, ...] = ()
    allow: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    with_files: tuple[Path, ...] = field(default=(), metadata={"key": "with"})
    senders: Mapping[str, tuple[Path, ...]] | None = None
    strict: bool = False
    severity: Severities = field(default_factory=dict)


DEFAULT_SOURCES = (
    Source("https://energy.referencedata.eu/", "entsoe"),
    Source(
        "https://raw.githubusercontent.com/entsoe/energy-reference-data/HEAD/GeneratedData/"
        "entsoe-codelist-StandardProcessTypeList.rdf",
        "process-types",
    ),
)


@dataclass(frozen=True)
class Config:
    """All settings. Each field is a key or table of the file, and `docs/configuration.md` explains each.

    `sources` is written `[[source]]`. Use `dataclasses.replace` to make a changed copy.
    """

    db: Path
    cache: Path
    _: KW_ONLY
    language: str | None = None
    lock_wait: Duration = 30.0
    max_age: Duration = 30 * 86400.0
    sources: tuple[Source, ...] = field(default=DEFAULT_SOURCES, metadata={"key": "source"})
    schedule: Schedule = field(default_factory=Schedule)
    http: Http = field(default_factory=Http)
    limits: Limits = field(default_factory=Limits)
    roles: Mapping[str, Role] = field(default_factory=lambda: dict(DEFAULT_ROLES))
    aliases: Mapping[str, str] = field(default_factory=dict)
    contexts: Mapping[str, Path] = field(default_factory=dict)
    severity: Severities = field(default_factory=dict)
    exchanges: Mapping[str, Exchange] = field(default_factory=dict)
    snapshot: Snapshots = field(default_factory=Snapshots)
    publish: Publishing = field(default_factory=Publishing)
    serve: Serve = field(default_factory=Serve)

    @classmethod
    def load(cls, path: StrPath | None = None, *, db: StrPath | None = None) -> "Config":
        """Read the configuration.

        Args:
            path: The TOML file. The default is `REFSYNC_CONFIG`, and then the file in the user's configuration folder.
            db: The mirror. It overrides `REFSYNC_DB` and the file.

        Returns:
            The settings, with defaults for all that is not given.

        Raises:
            ConfigError: The file cannot be read, or has a key or value that is not valid.
        """
        import platformdirs

        given = _from_file(path or os.environ.get("REFSYNC_CONFIG"))
        db = db or os.environ.get("REFSYNC_DB")
        if db:
            given["db"] = Path(db).expanduser()
        mirror = given.setdefault("db", platformdirs.user_data_path("refsync", appauthor=False) / "mirror.db")
        given.setdefault("cache", mirror.parent / f"{mirror.stem}.http-cache")
        config = cls(**given)
        return replace(config, roles={**DEFAULT_ROLES, **config.roles})


def _from_file(path: StrPath | None) -> dict[str, Any]:
    """Return the settings of a named file, or else of the user's own file if that exists."""
    import platformdirs

    usual = platformdirs.user_config_path("refsync", appauthor=False) / "refsync.toml"
    if not path and not os.path.isfile(usual):  # noqa: PTH113 (Path.is_file raises in an unreadable home)
        return {}
    # The TOML reader loads only when there is a file.
    from refsync.core.config.file import read_settings

    return read_settings(Path(path or usual), Config)
