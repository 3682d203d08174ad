"""The parts of a `Planner`, each with one job."""
