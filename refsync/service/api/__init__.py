"""What programs ask of the service: the JSON API (`routes`, `resolving`), and snapshots for replicas (`hub`)."""
