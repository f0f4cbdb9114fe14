"""The settings of `set`, and the system values of c()."""

import os
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from metacli import __version__, limits
from metacli.data import dates, missing, storage
from metacli.data.dataset import Dataset
from metacli.data.expressions.scope import Stored
from metacli.data.formats import Format
from metacli.data.storage import Storage

STATA_VERSION = 19


@dataclass
class Settings:
    level: float = 95
    line_size: int = 100
    numeric_type: Storage = "float"
    abbreviations: bool = True
    graphics: bool = True
    base_levels: str = "off"
    value_labels: bool = True
    log_type: str = "smcl"
    metan_version: int = 4
    table_formats: dict[str, Format] = field(default_factory=dict)
    """The formats of coefficient tables, by the name of the setting: cformat, pformat or sformat."""
    fonts: dict[str, str] = field(default_factory=dict)
    """The fonts of graph set: that of all graphs under "window", and others by a format's name."""


def system_values(settings: Settings, data: Dataset, folder: Path, rc: int) -> dict[str, Stored]:
    today, months = time.localtime(), dates.MONTHS.split()
    return {
        "N": data.count,
        "k": len(data.variables),
        "changed": data.changed,
        "filename": data.filename,
        "level": settings.level,
        "linesize": settings.line_size,
        "type": settings.numeric_type,
        "rc": rc,
        "pwd": folder.as_posix(),
        "dirsep": "/",
        "os": {"win32": "Windows", "darwin": "MacOSX"}.get(sys.platform, "Unix"),
        "current_date": f"{today.tm_mday:2} {months[today.tm_mon - 1][:3]} {today.tm_year}",
        "current_time": time.strftime("%H:%M:%S"),
        "version": STATA_VERSION,
        "stata_version": STATA_VERSION,
        "metacli_version": __version__,
        "username": os.environ.get("USER") or os.environ.get("USERNAME", ""),
        "bit": 64,
        "processors": 1,
        "mode": "",
        "console": "console",
        "more": "off",
        "scheme": "stcolor",
        "varabbrev": "on" if settings.abbreviations else "off",
        "graphics": "on" if settings.graphics else "off",
        "logtype": settings.log_type,
        "metan_version": settings.metan_version,
        "maxvar": limits.VARIABLES,
        "maxbyte": storage.INTEGER_RANGES["byte"][1],
        "maxint": storage.INTEGER_RANGES["int"][1],
        "maxlong": storage.INTEGER_RANGES["long"][1],
        "Months": dates.MONTHS,
        "Mons": " ".join(month[:3] for month in months),
        "pi": np.pi,
        "epsdouble": float(np.finfo(float).eps),
        "epsfloat": float(np.finfo(np.float32).eps),
        "maxdouble": float(np.nextafter(missing.SMALLEST, 0)),
        "mindouble": -float(np.nextafter(missing.SMALLEST, 0)),
        "maxfloat": storage.LARGEST_FLOAT,
        "minfloat": -storage.LARGEST_FLOAT,
        "alpha": " ".join("abcdefghijklmnopqrstuvwxyz"),
        "ALPHA": " ".join("ABCDEFGHIJKLMNOPQRSTUVWXYZ"),
    }
