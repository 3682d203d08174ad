"""Rules on one duty, and on the connections within it."""
