"""Pictures, drawn on figures of their own so that pyplot's state and the display are left alone."""
