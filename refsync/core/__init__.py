"""What every other package needs. Nothing here knows of the mirror, of RDF syntaxes or of HTTP.

- `domain` has the values, errors and rules of spelling. It reads and writes nothing.
- `system` deals with files, zips, encodings and processes.
- `config` reads the settings.
"""
