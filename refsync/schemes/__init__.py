"""Work on mirrored schemes.

`exporting` writes them out, `validating` examines them, and `sparql` answers queries on them. `editing` has the
commands that change a local one.
"""
