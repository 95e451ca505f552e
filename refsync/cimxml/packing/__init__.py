"""Packing a set of models to send.

`command` is `pack`. `classification` keeps what an earlier manifest said, and `reference_file` writes a boundary file
with what the set lacks.
"""
