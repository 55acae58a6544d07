"""Any calculation on the rows of a table, or on pairs of its grains."""
