"""Graphs: `model` says what one shows, and `paper` and `terminal` draw it."""
