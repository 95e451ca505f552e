"""SSSOM, the format in which mappings are exchanged and reviewed. It is a TSV file, after YAML in lines with `#`.

`mappings` has what a file holds, and says which rows count as accepted. `files` reads a file with the
help of `metadata`, and `writing` writes one.
"""
