"""One theorem a folder, each with its page in docs/proofs/. No result types, JSON or text."""
