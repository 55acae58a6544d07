"""How the built-in refit is made."""
