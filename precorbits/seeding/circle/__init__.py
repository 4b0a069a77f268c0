"""Propose the Fourier series of an invariant circle, and the choices for its proof."""
