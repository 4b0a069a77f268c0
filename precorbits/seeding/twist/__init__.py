"""Starting orbits for twist maps: the Farey ladder, the survey and guesses."""
