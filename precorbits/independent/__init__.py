"""The second verifier, which imports only Python and mpmath. See docs/proofs/second-opinion.md."""
