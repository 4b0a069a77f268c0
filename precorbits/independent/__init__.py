"""The second verifier, which imports only Python and mpmath. See docs/second-opinion.md."""
