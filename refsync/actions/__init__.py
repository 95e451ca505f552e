"""What is done about a verdict on models: `fix`, `pack` and `impact`."""
