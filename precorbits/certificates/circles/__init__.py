"""Read a certificate about invariant circles, and prove it again."""
