"""The commands: a module per command or family, found by the registry."""
