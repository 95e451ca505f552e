"""Getting documents from servers and folders. Nothing else in refsync is an HTTP client.

`walk` goes from a source's location to its documents, with `pages` for the links in HTML. `http` makes the requests,
through the retries and limits of `adapter`. `graph_store` and `webhook` send data out the same way.
"""
