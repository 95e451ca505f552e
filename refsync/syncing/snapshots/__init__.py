"""Carrying a mirror to another site in a snapshot.

`exporter` writes a snapshot, and `importer` applies one. `datasets` stages its schemes, and `differences` reads and
writes deltas. `order` refuses old snapshots, `following` tells hubs apart and finds what one has lost, and `authors`
carries who changed what. The file format itself is in `refsync.formats.cimx`.
"""
