"""Statistical tests of whether a log bears out what the models assume."""
