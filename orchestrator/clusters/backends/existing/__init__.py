"""Workers of a Dask scheduler that someone else started."""
