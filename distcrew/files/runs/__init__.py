"""A run's folder: writing it, reading it back, and resuming from it."""
