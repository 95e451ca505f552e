"""The domain: concepts, identifiers, vocabularies, roles, rules and errors. Nothing here reads or writes."""
