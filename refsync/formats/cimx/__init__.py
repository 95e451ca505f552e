"""The package format of clause 8 of ENTSO-E's header specification: a zip with a DCAT manifest.

`manifest` reads any manifest, and `verifier` compares it with its signature and files. A snapshot says more in its
manifest, which `catalog` reads and writes. `package` opens a snapshot, and `trust` says which faults refuse it.
"""
