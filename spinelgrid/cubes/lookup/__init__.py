"""Interpolating a cube."""
