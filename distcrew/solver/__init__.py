"""Least-cost pairings by branch-and-price. It knows delay only as prices and bans on links."""
