"""A mineral's properties, and the table of its outputs."""
