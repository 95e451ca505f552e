"""What the mirror notes about its sources. It is no part of any revision, and travels in no snapshot."""
