"""Values of query parameters and form fields that the service reads itself."""

from refsync.core.domain.errors import UsageError

# These are the words that FastAPI accepts on the other routes. A parameter with no value is switched on.
_ON = ("", "1", "true", "t", "yes", "y", "on")
_OFF = ("0", "false", "f", "no", "n", "off")


def is_switched_on(name: str, value: str) -> bool:
    """Read the value of a switch such as `strict`. Raises `UsageError` if it is neither on nor off."""
    word = value.lower()
    if word not in (*_ON, *_OFF):
        raise UsageError(f"{name} must be true or false")
    return word in _ON
