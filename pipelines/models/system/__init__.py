"""What serves the load, as adequacy, the simulation, the forecast's risk and the planner all take it."""
