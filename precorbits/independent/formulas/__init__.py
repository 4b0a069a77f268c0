"""The second verifier's parser, derivatives and exact algebra."""
