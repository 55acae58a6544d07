"""Users' tables: reading their cells and columns, and writing results."""
