"""A fold or a period doubling: docs/proofs/bifurcation.md."""
