"""Newton-Gauss for general maps, on a cyclic system of blocks."""
