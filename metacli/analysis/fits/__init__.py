"""Fitted models: how each is made, and what it offers to the analyses that follow it."""
