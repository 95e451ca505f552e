"""The mirror at one revision, as every layer above reads it."""
