"""Rules on a whole pairing, and on its rests."""
