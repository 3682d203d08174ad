"""Dates and times as people write them, placed on the clocks of airports."""
