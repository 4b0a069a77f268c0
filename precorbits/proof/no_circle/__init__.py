"""No invariant circle, from badly ordered periodic orbits: docs/proofs/no-circle.md."""
