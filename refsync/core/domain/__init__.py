"""The words of the domain, as values and pure functions.

`model` and `report` have what the library returns, and `errors` what it raises. `identifiers` and `labels` decide
when two spellings mean one thing. `statements` is the form in which all RDF is held.
"""
