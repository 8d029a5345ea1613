"""From study.toml, with any `--set` changes, to a typed `Study`. Loads no numerical library."""
