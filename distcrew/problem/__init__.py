"""Schedules, rules and plans: plain immutable data, with their legality and cost."""
