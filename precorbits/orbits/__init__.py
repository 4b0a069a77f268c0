"""From a request to proved orbits: seed, refine, prove, and raise the precision as needed."""
