"""How CIMXML names an object."""

from typing import NamedTuple

from refsync.core.identifiers import UUID_URN, eic_code, object_id, repair_uuid


class Definition(NamedTuple):
    """Where an object stands and as what. `prefix` is what a link to it has before the identifier."""

    file: str
    tag: str
    prefix: str

    def link(self, key: str) -> str:
        return self.prefix + key.removeprefix("#_")


def object_key(value: str) -> str:
    """One spelling for `_U`, `#_U` and `urn:uuid:U`: the commonest, so that most links need no change.

    `urn:uuid:_U` is a malformed UUID, and so another spelling.
    """
    if value.startswith(UUID_URN + "_") and repair_uuid(value):
        return "#_" + value.removeprefix(UUID_URN).strip()
    return "#_" + object_id(value)


def is_object_reference(value: str) -> bool:
    """Whether a value is in one of the forms by which CIMXML names an object."""
    text = value.strip()
    if not (text.startswith(("#", "_", UUID_URN)) or repair_uuid(text)):
        return False
    return "://" not in text and not eic_code(text)


def usual_keys(uuid: str) -> tuple[str, ...]:
    """The keys of a UUID as tools write it: with dashes or none, in either case."""
    plain = uuid.replace("-", "")
    return "#_" + uuid, "#_" + plain, "#_" + uuid.upper(), "#_" + plain.upper()
