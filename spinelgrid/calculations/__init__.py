"""What can be computed at a point: arrays in, arrays out, and no files."""
