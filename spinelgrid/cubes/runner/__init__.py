"""Running a grid on Dask."""
