"""Stable assemblages, temperatures of unmixing, solvi and sections."""
