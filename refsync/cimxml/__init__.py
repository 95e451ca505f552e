"""Work on CIMXML models.

`reading` turns files into scans, which hold facts only. `resolving` says what their references mean, and `rules`
judges them. `check`, `receiving`, `header_reader`, `choosing`, `impacts`, `fixing` and `packing` are the commands
that build on those three.
"""
