"""Newton-Gauss for twist maps, on a cyclic tridiagonal system."""
