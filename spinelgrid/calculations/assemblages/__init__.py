"""The phases that are stable together, and the temperatures at which one phase ceases to be."""
