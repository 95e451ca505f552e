"""Reading CIMXML headers, and checking whole models against the mirror."""
