"""Drawing with matplotlib. All text is measured first, and the figure is sized to it."""
