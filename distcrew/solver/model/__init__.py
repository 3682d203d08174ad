"""The set partitioning model: its network, columns, rows and branching decisions."""
