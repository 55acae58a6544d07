"""Compiled loops on plain float64 arrays. Nothing here knows a mineral's name."""
