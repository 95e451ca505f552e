"""Who runs this process."""

import getpass


def user_name() -> str:
    """Return the system's name for the user, or `unknown` if it has none, as in some containers."""
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):
        return "unknown"
