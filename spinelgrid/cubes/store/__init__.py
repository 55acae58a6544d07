"""The cube on disk: its Zarr layout, the record of finished work, and reading it back."""
