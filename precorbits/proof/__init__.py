"""Everything that a claim rests on. docs/proof.md states the theorems."""
