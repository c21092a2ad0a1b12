"""Planning for the targets of the classes of call, which only the simulation can evaluate."""
