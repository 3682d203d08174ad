"""Decomposition by time: cut a plan into windows, and have workers solve each on its own."""
