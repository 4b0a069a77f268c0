"""The kinds of map, their hypotheses, map files and the built-in maps."""
