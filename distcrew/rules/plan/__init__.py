"""Rules on all the pairings of a plan together. Each becomes rows of the master problem."""
