"""Starting orbits for general maps: continuation, guesses and searches."""
