"""Proposing a layout for a table: the only code that guesses how a file is meant."""
