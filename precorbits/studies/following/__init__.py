"""The parts of `follow`: step control, a tracer for each family of maps, and the table."""
