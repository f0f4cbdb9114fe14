"""Commands that change and describe the data."""
