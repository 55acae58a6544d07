"""Models of ideal mixing on sites plus an energy that is quadratic in order. All share one solver."""
