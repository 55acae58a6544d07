"""Refitting volume to measured unit cells."""
