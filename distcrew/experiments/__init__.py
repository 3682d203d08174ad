"""Many solves of one schedule: sweeps, and the comparison of the methods."""
