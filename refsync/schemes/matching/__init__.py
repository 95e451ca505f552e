"""Matching an operator's names and tables to the reference data. Nothing here changes the mirror.

`matcher` decides on one row. It weighs the row's identifiers (`clues`) and its names (`namesakes`), which both look
in one `target`. `sheets` is the command for a sheet, and `tables` the one for a scheme. The latter writes SSSOM, and
`decisions` keeps what a steward has decided in that file. `report` has the results.
"""
