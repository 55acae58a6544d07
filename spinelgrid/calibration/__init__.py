"""Refitting the volume model to measured cells."""
