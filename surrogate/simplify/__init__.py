"""Finds the design with the fewest changes over time that is nearly as good as a given one."""
