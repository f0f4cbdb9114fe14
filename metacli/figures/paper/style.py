"""matplotlib's settings while a graph is drawn, so that it looks the same on every computer."""

from contextlib import AbstractContextManager
from typing import Any

import matplotlib
from matplotlib.colors import CSS4_COLORS

from metacli.figures.paper.fonts import LOOKALIKES, is_truetype

SETTINGS: dict[str, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "metacli",
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "text.hinting": "no_hinting",
    **{f"font.{kind}": list(fonts) for kind, fonts in LOOKALIKES.items()},
}


def own_style() -> AbstractContextManager[None]:
    """Set aside the user's matplotlibrc and style, and put them back afterwards."""
    defaults = matplotlib.rcParamsDefault
    # matplotlib would not put the backend back, and it has no bearing on a graph's look.
    settings: Any = {key: defaults[key] for key in defaults if key != "backend"} | SETTINGS
    if not is_truetype():
        settings |= {"pdf.fonttype": 3, "ps.fonttype": 3}
    return matplotlib.rc_context(settings)


WEB_COLOURS = {name: str(code) for name, code in CSS4_COLORS.items()}
"""The colours that the web knows by name, as #RRGGBB."""
