"""`firmwatt init --from`: a study drafted from a look at the user's files."""
