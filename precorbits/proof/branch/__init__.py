"""A branch of orbits over a parameter interval: docs/proofs/branch.md."""

from precorbits.moved import forwarded

__getattr__ = forwarded(__name__)
