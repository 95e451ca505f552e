"""Finding and fetching documents. No other package is an HTTP client."""
