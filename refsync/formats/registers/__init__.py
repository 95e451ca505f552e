"""ENTSO-E's registers, which are XML but not RDF. Each reader makes the statements that the site would publish."""
