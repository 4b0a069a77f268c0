"""Propose starting orbits. Nothing here decides a claim."""
