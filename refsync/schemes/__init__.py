"""Work on mirrored schemes.

`exporting` writes them out, `validating` examines them, and `sparql` answers queries on them.
"""
