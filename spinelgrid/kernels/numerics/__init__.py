"""Interpolation, and the Vinet equation of state."""
