"""Meta-analysis in Stata's syntax. `help python` describes the three names offered here."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from metacli.api import Result, Session
    from metacli.errors import Error

__version__ = "1.1.0"
__all__ = ["Error", "Result", "Session"]


def load_ipython_extension(shell: object) -> None:
    """IPython calls this for `%load_ext metacli`."""
    from metacli import notebook

    notebook.register(shell)


def __getattr__(name: str) -> object:
    """The command line imports this package too, and must not wait for pandas."""
    if name not in __all__:
        raise AttributeError(f"module 'metacli' has no attribute {name!r}")
    from importlib import import_module

    return getattr(import_module("metacli.errors" if name == "Error" else "metacli.api"), name)
