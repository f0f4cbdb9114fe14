"""The command table: statistics for each combination of some categories."""
