"""Prove that a list holds every orbit of one period in a box: docs/proofs/complete.md."""
