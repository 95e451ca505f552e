"""Reading the TOML file into the settings' dataclasses, by their annotations."""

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
    """The arguments for `kind` that the file gives."""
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
    sources = settings.get("sources", ())
    labels = [source.label for source in sources]
    for label in labels:
        if labels.count(label) > 1:
            raise ConfigError(f"two sources are named {label}")
    for timed in (*sources, *filter(None, [settings.get("schedule")])):
        if timed.every is not None and timed.cron is not None:
            raise ConfigError("give `every` or `cron`, not both")
        if timed.cron is not None:
            _check_cron(timed.cron)
        if timed.every == 0:
            raise ConfigError("`every` must be longer than 0s")
    if "schedule" in settings and (zone := settings["schedule"].timezone) != "UTC":
        from zoneinfo import available_timezones

        _require(zone in available_timezones(), "schedule.timezone", "a zone's name, such as Europe/Brussels")
    if "http" in settings and not (settings["http"].timeout and settings["http"].deadline):
        raise ConfigError("http.timeout and http.deadline must be longer than 0s")
    if "serve" in settings and settings["serve"].port > 65535:
        raise ConfigError("serve.port must be at most 65535")
    for rule in settings.get("severity", ()):
        if rule not in RULES:
            raise _unknown("rule", rule, list(RULES), "severity.")


def _check_cron(line: str) -> None:
    from cronsim import CronSim, CronSimError

    try:
        next(CronSim(line, now()))
    except (CronSimError, StopIteration) as error:
        raise ConfigError(f"cron = {line!r} is not a cron line that ever fires: {error}") from None


class _Reader:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def arguments(self, kind: Any, table: Any, where: str) -> dict[str, Any]:
        known = {field.metadata.get("key", field.name): field for field in fields(kind)}
        for key in table:
            if key not in known:
                raise _unknown("key", key, list(known), where)
        return {known[key].name: self._value(known[key].type, value, where + key) for key, value in table.items()}

    def _value(self, kind: Any, value: Any, key: str) -> Any:
        origin = get_origin(kind)
        details = get_args(kind)
        if type(None) in details:
            return self._value(details[0], value, key)
        if origin is Annotated:
            return self._duration(value, key) if details[1] == "duration" else self._location(value, key)
        if origin is Literal:
            _require(value in details, key, "one of " + ", ".join(details))
            return value
        if origin is tuple:
            _require(isinstance(value, list), key, f"written [[{key}]]" if is_dataclass(details[0]) else "a list")
            return tuple(self._value(details[0], item, f"{key}[{n}]") for n, item in enumerate(value, 1))
        if origin is Mapping:
            _require(isinstance(value, dict), key, "a table")
            return {name: self._value(details[1], item, f"{key}.{name}") for name, item in value.items()}
        if kind is Path:
            return self._path(value, key)
        if kind in _WORDS:
            _require(type(value) is kind and (kind is not int or value >= 0), key, _WORDS[kind])
            return value
        _require(isinstance(value, dict), key, "a table")
        given = self.arguments(kind, value, key + ".")
        for field in fields(kind):
            required = field.default is MISSING and field.default_factory is MISSING
            _require(not required or field.name in given, f"{key}.{field.name}", "given")
        return kind(**given)

    def _duration(self, value: Any, key: str) -> float:
        length = seconds(value) if isinstance(value, str) else None
        _require(length is not None, key, 'a duration such as "30s", "15m", "6h" or "1d"')
        return length or 0.0

    def _location(self, value: Any, key: str) -> str:
        return value.strip() if isinstance(value, str) and "://" in value else str(self._path(value, key))

    def _path(self, value: Any, key: str) -> Path:
        _require(isinstance(value, str) and bool(value.strip()) and "\0" not in value, key, "a path in quotes")
        try:
            return self._folder / Path(value).expanduser()
        except RuntimeError as error:
            raise ConfigError(f"{key} starts with the home of an unknown user") from error


def _require(holds: bool, key: str, what: str) -> None:
    if not holds:
        raise ConfigError(f"{key} must be {what}")
