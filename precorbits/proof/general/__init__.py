"""A periodic orbit of a general map: docs/proofs/general.md."""
