"""Geometry, worked out once for each network."""
