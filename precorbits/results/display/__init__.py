"""How results show themselves: as text, in a notebook, and as records."""
