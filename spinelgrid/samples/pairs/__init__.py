"""Thermometers on pairs of grains."""
