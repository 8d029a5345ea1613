"""Where an input's bytes come from. Loads no numerical library."""
