"""Mending models.

`command` is `fix`. `plan` decides which values are mended. `header_edits` adds the fields that `settings` has checked,
and `renaming` the new identifiers. `markup` carries a plan out on a file's text, with `xml_editor`.
`files` looks after the zips and manifests around a model, and `places` after the output folder.
"""
