"""The algorithms that a solve can follow, each made of the steps in `strategy`."""
