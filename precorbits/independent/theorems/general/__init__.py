"""The second verifier's proofs for general maps."""
