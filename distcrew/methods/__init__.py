"""The planning methods, which join the solver to the delay simulation."""
