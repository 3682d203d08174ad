"""A synthetic airline, shaped like the one in the paper."""
