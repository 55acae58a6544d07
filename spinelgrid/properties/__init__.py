"""Inputs, outputs, and the one path from the first to the second."""
