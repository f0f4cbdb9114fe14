"""Checks of a fitted model: influential studies, sensitivity to choices, likelihood profiles."""
