"""RDF syntaxes, read into lines of statements and written from them.

`read` is the way in. It cuts a document into chunks of bounded size: XML through `xmlstream` and `chunks`, and the
text syntaxes through `text` or `turtle`. `rdfxml` and `terms` turn a chunk into lines. `write` is the way out.
"""
