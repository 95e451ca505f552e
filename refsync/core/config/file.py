"""Reading the TOML file into the settings' dataclasses, by their annotations."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from refsync.core.domain.errors import ConfigError, DocumentError
from refsync.core.domain.rules import RULES
from refsync.core.domain.times import now, seconds
from refsync.core.system.encoding import utf8_blocks

_WORDS = {str: "text in quotes", int: "a whole number, 0 or more", bool: "true or false"}


def read_settings(path: Path, kind: type) -> dict[str, Any]:
    """Read a TOML file, and return the arguments that it gives for the dataclass `kind`. Raises `ConfigError`."""
    try:
        table = tomllib.loads(b"".join(utf8_blocks([path.read_bytes()])).decode())
        settings = _Reader(path.absolute().parent).arguments(kind, table, "")
        _check(settings)
    except OSError as error:
        raise ConfigError(f"cannot read the configuration {path}: {error.strerror}") from error
    except (ConfigError, DocumentError, ValueError, RecursionError) as error:
        raise ConfigError(f"{path}: {error}") from error
    return settings


def _unknown(what: str, name: str, known: list[str], where: str = "") -> ConfigError:
    from difflib import get_close_matches

    close = get_close_matches(name, known, n=1)
    hint = f"did you mean {close[0]}?" if close else f"known: {', '.join(known)}"
    return ConfigError(f"unknown {what} {where}{name}; {hint}")


def _check(settings: dict[str, Any]) -> None:
    """Check what the types of the settings cannot express."""
    labels = [source.label for source in settings.get("sources", ())]
    for label in labels:
        if labels.count(label) > 1:
            raise ConfigError(f"two sources are named {label}")
    for source in settings.get("sources", ()):
        _check_timing(source)
    if "schedule" in settings:
        _check_timing(settings["schedule"])
        _check_zone(settings["schedule"].timezone)
    if "http" in settings and not (settings["http"].timeout and settings["http"].deadline):
        raise ConfigError("http.timeout and http.deadline must be longer than 0s")
    if "serve" in settings:
        _check_serving(settings["serve"])
    _check_rules(settings.get("severity", {}), "severity.")
    for name, exchange in settings.get("exchanges", {}).items():
        _check_rules(exchange.severity, f"exchanges.{name}.severity.")


def _check_rules(severities: Mapping[str, str], where: str) -> None:
    for rule in severities:
        if rule not in RULES:
            raise _unknown("rule", rule, list(RULES), where)


def _check_serving(serve: Any) -> None:
    if serve.port > 65535:
        raise ConfigError("serve.port must be at most 65535")
    for origin in serve.cors_origins:
        if not re.fullmatch(r"(?i)\*|https?://[^\s/?#@*]+/?", origin):
            raise _must_be(
                f"serve.cors_origins: {origin!r}", 'a site without a path, such as "https://tso.example", or "*"'
            )


def _check_timing(timed: Any) -> None:
    """Check the `every` and `cron` of a source or of the schedule."""
    if timed.every is not None and timed.cron is not None:
        raise ConfigError("give `every` or `cron`, not both")
    if timed.cron is not None:
        _check_cron(timed.cron)
    if timed.every == 0:
        raise ConfigError("`every` must be longer than 0s")


def _check_zone(zone: str) -> None:
    if zone == "UTC":
        return
    from zoneinfo import available_timezones

    if zone not in available_timezones():
        raise _must_be("schedule.timezone", "a zone's name, such as Europe/Brussels")


def _check_cron(line: str) -> None:
    from cronsim import CronSim, CronSimError

    try:
        next(CronSim(line, now()))
    except (CronSimError, StopIteration) as error:
        raise ConfigError(f"cron = {line!r} is not a cron line that ever fires: {error}") from None


class _Reader:
    """Turns TOML values into settings, by the annotations of the dataclasses. Paths start at `folder`.

    In each method, `key` is the setting's full name, for messages.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def arguments(self, kind: Any, table: Any, prefix: str) -> dict[str, Any]:
        """Return the arguments for a dataclass from its table."""
        known = {field.metadata.get("key", field.name): field for field in fields(kind)}
        for key in table:
            if key not in known:
                raise _unknown("key", key, list(known), prefix)
        return {known[key].name: self._value(known[key].type, value, prefix + key) for key, value in table.items()}

    def _value(self, kind: Any, value: Any, key: str) -> Any:
        origin = get_origin(kind)
        details = get_args(kind)
        if type(None) in details:
            return self._value(details[0], value, key)
        if origin is Annotated:
            read = self._duration if details[1] == "duration" else self._location
            return read(value, key)
        if origin is Literal:
            return self._choice(details, value, key)
        if origin is tuple:
            return self._list(details[0], value, key)
        if origin is Mapping:
            return {name: self._value(details[1], item, f"{key}.{name}") for name, item in _table(value, key).items()}
        if kind is Path:
            return self._path(value, key)
        if kind in _WORDS:
            return self._plain(kind, value, key)
        return self._dataclass(kind, value, key)

    def _choice(self, choices: tuple[str, ...], value: Any, key: str) -> Any:
        if value not in choices:
            raise _must_be(key, "one of " + ", ".join(choices))
        return value

    def _list(self, item_kind: Any, value: Any, key: str) -> tuple[Any, ...]:
        if not isinstance(value, list):
            raise _must_be(key, f"written [[{key}]]" if is_dataclass(item_kind) else "a list")
        return tuple(self._value(item_kind, item, f"{key}[{number}]") for number, item in enumerate(value, 1))

    def _plain(self, kind: type, value: Any, key: str) -> Any:
        is_negative = isinstance(value, int) and value < 0
        if type(value) is not kind or is_negative:
            raise _must_be(key, _WORDS[kind])
        return value

    def _dataclass(self, kind: Any, value: Any, key: str) -> Any:
        given = self.arguments(kind, _table(value, key), key + ".")
        for field in fields(kind):
            is_required = field.default is MISSING and field.default_factory is MISSING
            if is_required and field.name not in given:
                raise _must_be(f"{key}.{field.name}", "given")
        return kind(**given)

    def _duration(self, value: Any, key: str) -> float:
        length = seconds(value) if isinstance(value, str) else None
        if length is None:
            raise _must_be(key, 'a duration such as "30s", "15m", "6h" or "1d"')
        return length

    def _location(self, value: Any, key: str) -> str:
        if isinstance(value, str) and "://" in value:
            return value.strip()
        return str(self._path(value, key))

    def _path(self, value: Any, key: str) -> Path:
        if not isinstance(value, str) or not value.strip() or "\0" in value:
            raise _must_be(key, "a path in quotes")
        try:
            return self._folder / Path(value).expanduser()
        except RuntimeError as error:
            raise ConfigError(f"{key} starts with the home of an unknown user") from error


def _table(value: Any, key: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise _must_be(key, "a table")
    return value


def _must_be(key: str, what: str) -> ConfigError:
    return ConfigError(f"{key} must be {what}")
