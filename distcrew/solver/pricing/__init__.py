"""Find the pairings of least reduced cost: first the best duties, then the best chains of them."""
