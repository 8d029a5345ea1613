"""The stages that read a study's inputs, which are all that `firmwatt check` runs."""
