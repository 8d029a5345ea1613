"""The hydro stage: the inflow chain, the plant's energy, and the water's limit on adequacy."""
