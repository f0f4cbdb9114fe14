"""Commands that make graphs, and keep and export them."""
