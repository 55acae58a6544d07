"""Miscibility gaps, as diagrams and tables."""
