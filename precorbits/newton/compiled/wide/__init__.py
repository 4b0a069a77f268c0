"""Run any formula in limbs of any width, on many points at once."""
