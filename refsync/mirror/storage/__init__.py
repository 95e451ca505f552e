"""The mirror as a file.

`connection` opens it, `lock` admits one writer at a time, `wal` looks after SQLite's log, and `store` runs queries.
"""
