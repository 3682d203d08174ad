"""One look at a schedule and its rules before solving, for mistakes that would pass in silence."""
