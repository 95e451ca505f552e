"""How CIMXML names an object."""

from typing import NamedTuple

from refsync.core.domain.identifiers import UUID_URN, eic_code, identifier_key, object_id, repair_uuid


class Definition(NamedTuple):
    """Where an object stands, as what, and in which form.

    A link to it has `prefix` before the identifier. `suffix` is empty unless the identifier ends in space.
    """

    file: str
    tag: str
    prefix: str
    suffix: str = ""

    def link(self, key: str) -> str:
        """Return the one text by which a loader finds the object."""
        return self.prefix + identifier_in(key) + self.suffix

    def has_form_of(self, other: "Definition") -> bool:
        """Say whether two definitions of one object are reached by the same link."""
        return self.prefix == other.prefix and self.suffix == other.suffix


def definition_of(file: str, tag: str, identifier: str, *, is_created: bool) -> Definition:
    """Return the definition of an object that has an identifier as `rdf:ID` (`is_created`) or as `rdf:about`."""
    needs_hash = is_created and not identifier.strip().startswith(("#", UUID_URN))
    link = "#" + identifier if needs_hash else identifier
    name = identifier_in(object_key(identifier))
    if not name:
        return Definition(file, tag, link)
    prefix, _, suffix = link.rpartition(name)
    return Definition(file, tag, prefix, suffix)


def object_key(value: str) -> str:
    """Return the key that `_U`, `#_U` and `urn:uuid:U` share. It is `#_U`, so that most links are their own key.

    `urn:uuid:_U` is a malformed UUID, and so another spelling.
    """
    if value.startswith(UUID_URN + "_") and repair_uuid(value):
        return "#_" + value.removeprefix(UUID_URN).strip()
    return "#_" + object_id(value)


def identifier_in(key: str) -> str:
    """Return the U of a key `#_U`."""
    return key.removeprefix("#_")


def is_object_reference(value: str) -> bool:
    """Say whether a value is in one of the forms by which CIMXML names an object."""
    text = value.strip()
    if not (text.startswith(("#", "_", UUID_URN)) or repair_uuid(text)):
        return False
    return "://" not in text and not eic_code(text)


def usual_keys(uuid: str) -> tuple[str, ...]:
    """Return the keys of a UUID as tools write it: with dashes or none, in either case."""
    plain = uuid.replace("-", "")
    return "#_" + uuid, "#_" + plain, "#_" + uuid.upper(), "#_" + plain.upper()


def model_key(identifier: str | None) -> str:
    """Return the form that all spellings of a model's identifier share."""
    return identifier_key(object_id(identifier or ""))
