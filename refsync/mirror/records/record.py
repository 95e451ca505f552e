"""The record: what one subject says, in the form that readers hand to the mirror."""


# Plain tuples: a large table makes hundreds of thousands of these and passes them between processes,
# and named tuples take four times as long to build and to pickle.

Facts = tuple[int, str | None, str | None, str | None, list[str], list[tuple[str, str]], str, str]
"""What is derived from a subject's statements in order to find it again: traits, label, identifier,
end of validity, look-up keys, links (relation and target), and the names and other words to search."""

HashedRecord = tuple[str, int, bytes, bytes]
"""A subject's statements, or one part of its member list: IRI, part, hash and lines."""

Record = tuple[str, int, bytes, bytes, Facts]
"""A record that the mirror does not hold yet: IRI, part, hash, packed lines and facts."""

LooseLines = tuple[str, int, str]
"""Lines that become a record only after the whole document has been read: IRI, part and lines."""

BLANK_PART = -1
"""Marks loose lines whose blank nodes still carry the parser's names."""


def bare_facts(traits: int) -> Facts:
    """The facts of something that is never looked up."""
    return (traits, None, None, None, [], [], "", "")
