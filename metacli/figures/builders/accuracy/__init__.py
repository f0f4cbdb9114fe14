"""The graphs of a review of a diagnostic test."""
