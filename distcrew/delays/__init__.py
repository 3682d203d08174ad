"""Delay: scenarios, how it spreads, and which connections are to blame."""
