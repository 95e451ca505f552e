"""What refsync's own processes spare themselves. It stands apart, so that a command starts without `processes`."""

UNUSED_MODULES = ("numpy", "pandas")
"""sqlite-utils and openpyxl load these wherever they are installed, which takes 0.3 s and 50 MB."""

NEW_OBJECTS_A_COLLECTION = 8_000
"""Garbage is collected after so many new objects. Python's own 700 would cost a sync a twentieth of its time."""
