"""`follow`: step control, a tracer for each kind of map, and the table."""
