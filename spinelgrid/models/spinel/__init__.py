"""(Mg, Fe2+)(Al, Cr, Fe3+)2O4 - (Mg, Fe2+)2TiO4 spinel."""
