"""Handing a scheme to other tools."""
