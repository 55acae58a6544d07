"""Cubes as files for other programs."""
