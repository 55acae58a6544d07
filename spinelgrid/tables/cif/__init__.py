"""Crystal structures in CIF files, as the rows of a table."""
