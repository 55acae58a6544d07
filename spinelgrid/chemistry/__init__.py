"""From oxides to cations, and projections on to the models. Arrays only."""
