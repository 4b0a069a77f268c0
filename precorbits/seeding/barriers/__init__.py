"""Propose badly ordered orbits, which bar invariant circles. Floats guide; nothing is claimed."""
