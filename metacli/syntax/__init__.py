"""From text to a typed syntax tree. Nothing here looks at data."""
