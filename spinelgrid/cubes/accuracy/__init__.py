"""Measuring a table's error, and sizing its axes to a tolerance."""
