"""Column generation, and the bounds that it proves."""
