"""What a pairing costs."""
