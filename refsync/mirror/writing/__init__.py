"""Changing the mirror.

A `writer` is one transaction. It fills a `stage` with a document's records, and `versions` makes that stage a
scheme's new version. `schema` has the tables and their migrations.
"""
