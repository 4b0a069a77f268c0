"""`--complete`: find every orbit in a box, and say what could not be decided."""
