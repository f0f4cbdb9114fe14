"""Graphs: `builders` make one, `model` says what it shows, and `paper` and `terminal` draw it."""
