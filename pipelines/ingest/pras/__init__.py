"""From a system file of PRAS, the adequacy simulator, to a study with plain tables."""
