"""The settings of `set`, and the system values of c()."""

import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from metacli import __version__
from metacli.data import missing, storage
from metacli.data.dataset import Dataset
from metacli.data.expressions.scope import Stored
from metacli.data.storage import Storage

STATA_VERSION = 19


@dataclass
class Settings:
    level: float = 95
    line_size: int = 100
    numeric_type: Storage = "float"


def system_values(settings: Settings, data: Dataset, folder: Path, rc: int) -> dict[str, Stored]:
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
        "current_date": f"{time.localtime().tm_mday:2} {time.strftime('%b %Y')}",
        "current_time": time.strftime("%H:%M:%S"),
        "version": STATA_VERSION,
        "stata_version": STATA_VERSION,
        "metacli_version": __version__,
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
