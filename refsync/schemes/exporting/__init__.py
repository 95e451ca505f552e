"""Writing a scheme as RDF or as a sheet.

`export` is the way in. `repairs` and `clean_skos` change the statements on request, and `rows` lays them out as a
table.
"""
