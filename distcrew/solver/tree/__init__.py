"""The branch-and-price tree."""
