"""The SQLite mirror. No other package knows SQL."""
