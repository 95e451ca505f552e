"""What programs ask of the service: the JSON API (`routes`, `resolving`, `changes`), and snapshots (`hub`)."""
