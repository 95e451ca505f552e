"""All that needs rdflib, pySHACL or skosify. These libraries are slow to import, so callers load this late."""
