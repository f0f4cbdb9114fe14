"""The meta suite."""
