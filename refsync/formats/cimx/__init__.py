"""The zip with a DCAT manifest from clause 8 of ENTSO-E's header specification.

It is called a snapshot if it holds reference data, and a package if it holds models.

`manifest` reads any manifest, and `verifier` compares it with its signature and files. A snapshot says more in its
manifest, which `catalog` reads and writes. `snapshot` opens one, and `trust` says which faults refuse it.
"""
