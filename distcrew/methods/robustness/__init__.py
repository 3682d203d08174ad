"""What the robust methods are built from: link bans, delay cuts and the trade-off curve."""
