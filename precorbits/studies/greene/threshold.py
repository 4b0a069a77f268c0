"""Greene's threshold. It stands alone, so that `--help` can show it and load no mathematics."""

THRESHOLD = "-0.255426"  # the limit of the minimizing residues when the golden circle breaks
