"""Reading and writing RDF syntaxes. Nothing here fetches anything."""
