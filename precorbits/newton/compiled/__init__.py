"""Any formula in compiled double-double, for generating functions and general maps."""
