"""How advice names an option. The command has flags, and a page has fields and buttons that do the same."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_NAMES: ContextVar[Mapping[str, str] | None] = ContextVar("controls", default=None)


def control(of_command: str, **values: str) -> str:
    """Return the words for an option at the running job's door. `values` fill the places in braces."""
    names = _NAMES.get() or {}
    return names.get(of_command, of_command).format(**values)


@contextmanager
def naming_controls(names: Mapping[str, str]) -> Iterator[None]:
    """Have the advice of a block use other words than the command's. `names` has them, by the command's words."""
    token = _NAMES.set(names)
    try:
        yield
    finally:
        _NAMES.reset(token)
