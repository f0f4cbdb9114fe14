"""Drawing with matplotlib. All text is measured first, and the figure is sized to it."""

import os
import sys
from contextlib import suppress

# Our figures need no backend, but matplotlib cannot be imported while MPLBACKEND names one that
# it lacks, as it does in a shell that a notebook started. A usable choice stays in force.
if "matplotlib" not in sys.modules and (_backend := os.environ.pop("MPLBACKEND", None)):
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = _backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = _backend
