"""Signed `.cimx` packages that carry a mirror across an air gap."""
