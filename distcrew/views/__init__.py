"""Plans and runs as tables and charts, which results in memory and the report both show."""
