"""The output of metan and of the commands that are built on it, each a layout of one `view.View`."""
