"""The master problem: its linear relaxation, and SCIP's integer search."""
