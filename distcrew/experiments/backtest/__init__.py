"""Plan past weeks with only what was known before them, and replay what really happened."""
