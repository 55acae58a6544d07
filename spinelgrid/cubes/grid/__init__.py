"""From a config to a validated grid, and its division into chunks and tasks."""
