"""`prove_circle`: choose the side on which a map lies, and prove it."""
