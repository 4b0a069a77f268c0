"""`circle`: an invariant circle as a Fourier series, and its breakdown."""
