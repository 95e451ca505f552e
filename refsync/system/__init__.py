"""Files, zips, encodings and processes: what the layers need of the machine."""
