"""The second verifier's real and complex intervals, and its linear algebra."""
