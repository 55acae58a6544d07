"""Equilibrium order: of spinel, of any species on any sites, and of rhombohedral oxides."""
