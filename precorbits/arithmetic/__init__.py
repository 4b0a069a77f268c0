"""Precision, exact numbers, Fourier series, and balls to and from text."""
