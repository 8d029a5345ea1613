"""The Prefect server: finding or starting one, and telling what is wrong with it."""
