"""Newton-Gauss multiple shooting. It improves centres and proves nothing."""
