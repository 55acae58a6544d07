"""Which columns of a table are analyses, of which minerals, and in what units."""
