"""The second verifier's proofs, one kind a file."""
