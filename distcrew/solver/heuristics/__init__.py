"""Primal heuristics: rounding, diving and large neighbourhood search."""
