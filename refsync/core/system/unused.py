"""What refsync's own processes keep from loading. It stands apart, so that a command starts without `processes`."""

UNUSED_MODULES = ("numpy", "pandas")
"""sqlite-utils and openpyxl load these wherever they are installed, which takes 0.3 s and 50 MB."""
