"""The record: what one subject says, in the form that readers hand to the mirror."""


class Trait:
    """What kind of subject a record describes, and its state, as bits. Their values are part of the mirror format."""

    DEPRECATED = 1 << 0
    DEACTIVATED = 1 << 1
    REPAIRED = 1 << 2
    SEVERAL_LABELS = 1 << 3
    INVALID_EIC = 1 << 4
    UNDESCRIBED = 1 << 5
    TYPED = 1 << 6
    SKOS_MEMBER = 1 << 7
    CIM_OBJECT = 1 << 8
    HEADER = 1 << 9
    COLLECTION = 1 << 10
    AUXILIARY = 1 << 11
    LISTS_MEMBERS = 1 << 12
    LABELLED = 1 << 13
    RELATED = 1 << 14


class Key:
    """Prefixes of look-up keys. Part of the mirror format."""

    ALIAS = "a:"
    IDENTIFIER = "i:"
    LABEL = "l:"
    RELATION = "r:"
    VOLTAGE = "v:"


# Plain tuples: a large table makes hundreds of thousands of these and passes them between processes,
# and named tuples take four times as long to build and to pickle.

Facts = tuple[int, str | None, str | None, str | None, list[str], list[tuple[str, str]], str, str]
"""What is derived from a subject's statements in order to find it again: traits, label, identifier,
end of validity, look-up keys, mappings (relation and target), and the names and other words to search."""

Piece = tuple[str, int, bytes, bytes]
"""A subject's statements, or one part of a member list: IRI, part, hash and lines."""

Record = tuple[str, int, bytes, bytes, Facts]
"""A piece that the mirror does not hold yet: IRI, part, hash, packed lines and facts."""

Fragment = tuple[str, int, str]
"""Lines that become a piece only after the whole document has been read: IRI, part and lines."""

BLANK_PART = -1
"""Marks a fragment whose blank nodes still carry the parser's names."""


def bare_facts(traits: int) -> Facts:
    """The facts of something that is never looked up."""
    return (traits, None, None, None, [], [], "", "")
