"""Bringing reference data into the mirror.

`run` is a sync. For each source, `fetching` finds and gets the documents, `staging` parses them into temporary
tables, and `deciding` says whether a staged scheme may replace the mirror's. `sources` drives these three steps.
`snapshots` carries content from one mirror to another, through the same decision.
"""
