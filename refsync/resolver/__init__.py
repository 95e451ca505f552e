"""Answering from the mirror. Read-only and local: no HTTP, RDF or scheduler library is imported."""
