"""A cube as a user hands it back: perhaps sliced, changed, or from an older release."""
