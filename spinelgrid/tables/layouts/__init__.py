"""A layout says where a table is in a file, and what its columns mean. Nothing here guesses."""
