"""The second verifier's proofs that an invariant circle exists, or does not."""
