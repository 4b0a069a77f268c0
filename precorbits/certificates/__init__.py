"""Read a saved document, prove it again, and check each of its claims."""
