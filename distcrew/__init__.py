"""Robust airline crew pairing."""
