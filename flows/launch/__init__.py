"""Which studies to refresh, and starting their refreshes: once, or on a schedule."""
