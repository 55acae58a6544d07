"""Users' tables and CIF files as compositions and pairs, and results as tables."""
