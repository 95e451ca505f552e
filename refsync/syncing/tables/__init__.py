"""An operator's own tables.

`importing` and `editing` each propose the next version of a table. `changing` takes a proposal through the one way
in, and makes the `report`.

A sheet either becomes the whole table, in `staging`, or is merged into it. A merge compares `fields`: `mirrored` reads
them from the mirror, `merging` decides on them, and `patching` stages the rows that change.
"""
