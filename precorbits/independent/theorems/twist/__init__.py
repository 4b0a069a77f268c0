"""The second verifier's proofs for twist maps."""
