"""Cubes as lookup tables: interpolation, its inverse and its error, axis sizing, and exports."""
