"""Reading and writing files. Nothing here knows of the mirror.

- `sniffing` tells what kind of file something is.
- `rdf` turns RDF documents into lines of statements, and back.
- `registers` does the same for ENTSO-E's XML registers. `source_formats` lists all that `sync` reads.
- `sheets` reads and writes CSV and XLSX tables.
- `cimx` is the format of snapshots and packages: manifests, keys and the verifier.
- `graphs` is the bridge to rdflib, pySHACL and skosify.
"""
