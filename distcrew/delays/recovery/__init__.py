"""Recovery: a flight waits only so long for its crew, and then a reserve crew is called."""
