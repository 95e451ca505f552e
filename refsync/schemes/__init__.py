"""Work on mirrored schemes: writing them out (`exporting`), examining them (`validating`) and querying them (`sparql`)."""
