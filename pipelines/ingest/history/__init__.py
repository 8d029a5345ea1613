"""The versions of a log, cut down so that a row which many of them repeat is held once."""
