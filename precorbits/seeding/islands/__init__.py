"""Propose the orbits of an island chain: a closed curve, phase tracking, then Newton-Gauss."""
