"""Read the text of a formula. Nothing is ever evaluated."""
