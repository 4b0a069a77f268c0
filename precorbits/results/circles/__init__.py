"""What was proved of an invariant circle: that it exists, that it does not, or one of each."""
