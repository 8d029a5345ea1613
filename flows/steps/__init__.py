"""What happens inside a flow run: its tasks, a Dask cluster, the place of its output, and what it records."""
