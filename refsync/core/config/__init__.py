"""The configuration. `settings` has one dataclass for each table of the file, and `file` reads TOML into them."""

from refsync.core.config.settings import Config, Http, Schedule, Source

__all__ = ["Config", "Http", "Schedule", "Source"]
