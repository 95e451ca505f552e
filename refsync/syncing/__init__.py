"""A sync: every source's documents, weighed against each other and the mirror."""
