"""Phase portraits: orbits, the trajectories behind them, and their manifolds."""
