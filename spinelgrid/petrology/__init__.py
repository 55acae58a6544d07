"""Questions that petrologists ask of the models."""
