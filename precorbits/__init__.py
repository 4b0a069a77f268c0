"""Periodic orbits of symplectic maps, with proofs."""
