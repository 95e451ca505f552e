"""Arguments that a caller may give as one value or as several."""

import os
from collections.abc import Iterable
from typing import TypeVar, cast

Text = TypeVar("Text", bound=str | os.PathLike[str])


def one_or_many(given: Text | Iterable[Text]) -> tuple[Text, ...]:
    """Return the values as a tuple. A single text or path is one value, and not a sequence of letters."""
    if isinstance(given, str | os.PathLike):
        return (cast(Text, given),)
    return tuple(given)
