"""The configuration."""

from refsync.core.config.settings import Config, Http, Schedule, Source

__all__ = ["Config", "Http", "Schedule", "Source"]
