"""A periodic orbit of a twist map: docs/proofs/twist.md."""
