"""What a solve returns, with its tables and charts."""
