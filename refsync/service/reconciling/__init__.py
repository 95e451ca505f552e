"""The Reconciliation API 0.2, by which OpenRefine uses the matcher.

`routes` has the addresses and the manifest. `queries` answers a batch of queries, and `properties` has what a column
can be extended with. `entities` says how concepts, roles and schemes are named in this API.
"""
