"""Users' tables, as people really save them: finding the table in a file, and writing results."""
