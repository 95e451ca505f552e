"""How look-up keys are stored. Nothing above the read model knows them."""


class Key:
    """Prefixes of look-up keys. Part of the mirror format."""

    ALIAS = "a:"
    IDENTIFIER = "i:"
    LABEL = "l:"
    RELATION = "r:"
    VOLTAGE = "v:"
