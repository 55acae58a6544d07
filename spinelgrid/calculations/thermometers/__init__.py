"""Thermometers and oxygen barometers, one record each."""
