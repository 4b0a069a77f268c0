"""Follow an orbit across an interval, and enclose its bifurcations."""
