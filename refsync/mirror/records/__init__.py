"""From statements to records, with no database.

`hashing` cuts statements into records and hashes them, and `codec` packs their lines. `facts` derives what a concept
is found by, using the meanings in `vocabulary`. `identity` tells from a header which scheme a document is.
"""
