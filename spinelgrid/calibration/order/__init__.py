"""Refitting cation order to measured site fractions, while the rest of the model is held."""
