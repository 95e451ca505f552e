"""The error for a part of refsync whose libraries are not installed, as in the small install for loaders."""

from collections.abc import Iterator
from contextlib import contextmanager

from refsync.core.domain.errors import MissingPartError

_ADVICE = (
    "The small install can only look references up. For everything else, run `pip install .` in a clone of refsync, "
    "or the kit's install.py without --small"
)


@contextmanager
def needing_libraries(part: str) -> Iterator[None]:
    """Raise `MissingPartError` if the block imports a library that is not installed. `part` is what needs it."""
    try:
        yield
    except MissingPartError:
        raise
    except ModuleNotFoundError as error:
        library = (error.name or "refsync").partition(".")[0]
        if library == "refsync":
            raise
        message = f"{part} needs the library {library}, which is not installed. {_ADVICE}"
        raise MissingPartError(message, name=library) from error
