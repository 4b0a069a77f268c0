"""How often an orbit goes round a fixed point: docs/proofs/winding.md."""
