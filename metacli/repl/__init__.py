"""The interactive prompt."""

from metacli.repl.prompt import interact

__all__ = ["interact"]
