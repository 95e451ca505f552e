"""The SQLite file. No other package has SQL.

A scheme is stored as records, each with what one subject says. A record never changes. A member row puts it into a
scheme from one revision to another, so every earlier revision can still be read.

- `records` has the pure functions from statements to records.
- `storage` opens the file, locks it, and runs queries.
- `reading` finds concepts, content and changes in one revision.
- `bookkeeping` remembers sources and documents, which are part of no revision.
- `writing` stages a document, and makes it a scheme's new version.
"""
