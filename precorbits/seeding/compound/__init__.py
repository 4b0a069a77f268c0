"""The paper's method: a parameterized curve, its continuation, and phase tracking."""
