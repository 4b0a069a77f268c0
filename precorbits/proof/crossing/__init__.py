"""A residue that passes a threshold along one branch: docs/proofs/crossing.md."""
