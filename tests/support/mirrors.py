"""States of a mirror's files."""

import sqlite3
from contextlib import closing, contextmanager


@contextmanager
def a_log_that_stays(config):
    """A reader inside a query keeps what is committed meanwhile out of the main file."""
    with closing(sqlite3.connect(f"{config.db.as_uri()}?mode=ro", uri=True)) as reader:
        rows = reader.execute("select * from records")
        rows.fetchone()
        yield
        assert config.db.with_name(config.db.name + "-wal").stat().st_size
        rows.close()
