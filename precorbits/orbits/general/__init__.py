"""Find and prove the orbits of a general map."""
