"""Repeat the exclusion of docs/proofs/complete.md, in intervals of whole numbers."""
