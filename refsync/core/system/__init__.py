"""The operating system: files that are written whole or not at all, zips, text encodings and child processes."""
