"""The layouts of the metan family of commands."""
