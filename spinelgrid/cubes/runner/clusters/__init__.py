"""Dask clusters: local, in a batch system, or under MPI."""
