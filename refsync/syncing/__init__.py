"""Everything that writes the mirror.

`run` is a sync. For each source, `fetching` finds and gets the documents, `staging` parses them into temporary
tables, and `deciding` says whether a staged scheme may replace the mirror's. `sources` drives these three steps.
`snapshots` and `tables` bring content from packages and sheets, through the same decision.
"""
