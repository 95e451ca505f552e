"""Language tags, as people write them and as RDF has them."""

import re
from functools import lru_cache

_TAG = re.compile(r"[a-z]{2,3}(-[a-z0-9]{1,8})*")


@lru_cache(maxsize=256)
def language_tag(written: str) -> str:
    """Return the tag that RDF uses. `de-DE`, and the locale names `de_DE` and `de_DE.UTF-8`, all give `de-de`."""
    without_encoding = re.split("[.@]", written.strip())[0]
    return without_encoding.replace("_", "-").lower()


def is_language(written: str) -> bool:
    """Say whether a text has the form of a language code. A name such as `German` does not."""
    return _TAG.fullmatch(language_tag(written)) is not None
