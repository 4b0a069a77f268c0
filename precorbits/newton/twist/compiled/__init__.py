"""The compiled predictor for long periods: double-double and fixed point, through numba."""
