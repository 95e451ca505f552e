"""The mirror as a triple store: `sparql` on a cache of its own, and `publish` to another's."""
