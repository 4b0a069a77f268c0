"""Greene's criterion: the search for crossings, and its results."""
