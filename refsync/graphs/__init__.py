"""rdflib graphs, and the libraries that work on them. Slow to load, and never on the sync path."""
