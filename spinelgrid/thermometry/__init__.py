"""Olivine-spinel and two-oxide thermometers."""
