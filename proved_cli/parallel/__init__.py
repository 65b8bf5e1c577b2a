"""Running work on local cores or on a Dask cluster."""
