"""From files to published results, as plain functions. `run` drives the rest, and nothing here imports Prefect."""
