"""Carrying a mirror to another site in a package.

`exporter` writes a package, and `importer` applies one. `datasets` stages its schemes, `differences` reads and writes
deltas, and `order` refuses old packages. The file format itself is in `refsync.formats.cimx`.
"""
