"""Errors, units, arrays, files and YAML documents: what every other layer uses."""
