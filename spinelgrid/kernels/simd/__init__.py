"""Vectors of several points, their elementary functions, and the broadcasting of inputs."""
