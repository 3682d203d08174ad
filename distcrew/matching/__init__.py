"""Finding the schedule's airports and flights from the names that rules and plans give them."""
