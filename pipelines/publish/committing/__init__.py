"""Makes a built run the published one: the lock, the move into `runs`, `latest`, the copy at a URL, and pruning."""
