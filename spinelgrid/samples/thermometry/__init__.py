"""Pairs of minerals in a table, and the thermometers applied to them."""
