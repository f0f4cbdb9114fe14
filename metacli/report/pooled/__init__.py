"""The section of a report on the declared studies and their pooled effect."""
